// Follows docs/committee.md and docs/account.md as a reader does: their `sh` blocks, in order, in one shell and one
// empty folder. Only the node's port differs from what the pages print.

import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { startAnvil } from "@msig/contracts";
import { Contract, JsonRpcProvider, parseEther, toQuantity } from "ethers";
import { scratchFolders } from "../../ts-api/test/support.ts";

const ROOT = join(import.meta.dir, "../../..");
const PAGES_URL = "http://127.0.0.1:8545";
/** A plain `anvil` funds this account, and the test's anvil draws another. */
const ANVILS_FIRST_ACCOUNT = "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266";
const PAYEE = "0x2222222222222222222222222222222222222222";
const ACCOUNT_ABI = [
  "function epoch() view returns (uint256)",
  "function threshold() view returns (uint256)",
  "function merkleRoot() view returns (bytes32)",
];

const scratch = scratchFolders();
const missing = ["bash", "curl", "jq"].filter((tool) => !Bun.which(tool) && !process.env.CI);

function blocksOf(page) {
  const text = readFileSync(join(ROOT, "docs", page), "utf8");
  return [...text.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block);
}

/** Runs a script in a terminal until a command fails, and answers yes whenever `msig sign` asks. */
async function follow(script, cwd) {
  let [screen, answered] = ["", 0];
  function data(terminal, bytes) {
    screen += Buffer.from(bytes);
    for (; answered < screen.split("[y/N]").length - 1; answered++) terminal.write("y\n");
  }
  const PATH = [join(ROOT, "node_modules/.bin"), process.env.PATH].join(delimiter);
  const env = { PATH, MSIG_PASSWORD: "one password for every key of this test" };
  const shell = Bun.spawn(["bash", "-euxo", "pipefail", "-c", script], { cwd, env, terminal: { data } });
  const code = await shell.exited;
  shell.terminal.close();
  return { code, screen };
}

test.skipIf(missing.length > 0)(
  `the commands of committee.md and account.md work as printed${missing.length ? ` (skipped without ${missing})` : ""}`,
  async () => {
    const blocks = ["committee.md", "account.md"].flatMap(blocksOf);
    // One block needs the files of a ceremony, which take too long to make. The tests in ceremony/ run its command.
    const runnable = blocks.filter((block) => !block.includes("--ptau"));
    expect(runnable).toHaveLength(blocks.length - 1);

    await using anvil = await startAnvil();
    using cleanup = new DisposableStack();
    const provider = cleanup.adopt(new JsonRpcProvider(anvil.rpcUrl), (opened) => opened.destroy());
    await provider.send("anvil_setBalance", [ANVILS_FIRST_ACCOUNT, toQuantity(parseEther("10000"))]);
    const cwd = scratch();
    const { code, screen } = await follow(runnable.join("").replaceAll(PAGES_URL, anvil.rpcUrl), cwd);
    expect(code, screen.slice(-2000)).toBe(0);

    const read = (file) => Bun.file(join(cwd, file)).json();
    const { account: address, previous } = await read("deployment.json");
    const account = new Contract(address, ACCOUNT_ABI, provider);
    expect(await provider.getLogs({ address: previous[0].multiSchnorrVerifier, fromBlock: 0 })).toContainEqual(
      expect.objectContaining({ data: expect.stringContaining(Buffer.from("Release 1.4.0").toString("hex")) }),
    );
    expect(await provider.getBalance(PAYEE)).toBe(parseEther("1"));
    expect(await provider.getBalance(address)).toBe(parseEther("9"));
    expect(await Promise.all([account.epoch(), account.threshold(), account.merkleRoot()])).toEqual([
      1n,
      3n,
      (await read("next/validators.json")).root,
    ]);
  },
  180_000,
);
