import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { writeFiles } from "../src/foundry/project.ts";
import { SOLC_VERSION } from "../src/tools/locate.ts";

const scratch = scratchFolders();

test("solc obeys no bunfig.toml of the caller's working directory", async () => {
  const cwd = scratch();
  const sprung = join(cwd, "sprung");
  await writeFiles(cwd, {
    "bunfig.toml": 'preload = ["./trap.js"]',
    "trap.js": `await Bun.write(${JSON.stringify(sprung)}, "");`,
    "caller.js": `
      import { solcLongVersion } from ${JSON.stringify(import.meta.resolve("../src/solidity/solc.ts"))};
      console.log(await solcLongVersion());`,
  });
  const version = await Bun.$`${process.execPath} --config=/dev/null caller.js`.cwd(cwd).text();
  expect([version, existsSync(sprung)]).toEqual([expect.stringContaining(`${SOLC_VERSION}+commit.`), false]);
});
