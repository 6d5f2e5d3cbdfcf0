import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, run } from "./run.ts";

const folder = scratchFolders();

test("demo --bridge takes a message from one chain to another, and leaves nothing behind", async () => {
  const [cwd, TMPDIR] = [folder(), folder()];
  const result = await run([process.execPath, BIN, "demo", "--bridge", "--json"], { cwd, env: { TMPDIR } });
  expect(result.code, result.stderr).toBe(0);
  const hash = expect.stringMatching(/^0x[0-9a-f]{64}$/);
  expect(result.json).toMatchObject({
    validators: 7,
    signers: 5,
    messageHex: `0x${Buffer.from("Hello world").toString("hex")}`,
    source: { chainId: "1337", transactionHash: hash },
    destination: { chainId: "31337", transactionHash: hash },
  });
  expect(result.json.destination.gasUsed).toBeWithin(240_000, 280_001);
  expect(result.json.url).toStartWith("http://127.0.0.1:");
  expect([...readdirSync(cwd), ...readdirSync(TMPDIR)]).toEqual([]);
}, 180_000);
