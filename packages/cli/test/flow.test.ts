import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { hashMessage } from "@msig/ts-api";
import { signWithTestCommittee } from "@msig/ts-api/test-committee/create";
import { keccak256, toBeHex, toUtf8Bytes } from "ethers";
import { FIELD_ORDER } from "../../ts-api/src/encoding.ts";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { BIN, msig, msigJson, run } from "./run.ts";

setDefaultTimeout(300_000);
const scratch = scratchFolders();

describe("a committee of 8", () => {
  const dir = scratch();
  const proofFile = () => Bun.file(join(dir, "proof.json"));
  let root: string;

  beforeAll(async () => {
    root = (await msigJson(dir, "keygen", "--validators", "8")).root;
    expect(await msigJson(dir, "setup")).toMatchObject({ origin: "development", constraints: expect.any(Number) });
    const lines = (await signWithTestCommittee(dir, "0-3", "hi")).map((line) => JSON.stringify(line));
    await Bun.write(join(dir, "good.jsonl"), lines.join("\n"));
  });

  test("proves and verifies, with clean output when piped", async () => {
    const proved = await msig(dir, "prove", "--msg", "hi", "--signers", "0-2,5");
    expect(proved.code).toBe(0);
    expect(proved.stdout).toMatch(/signed weight +4 of 8[\s\S]*development/);
    expect(proved.stdout + proved.stderr).not.toMatch(/[^\P{Cc}\n]/u);
    expect(await msigJson(dir, "verify")).toMatchObject({ valid: true, root, signedWeight: "4" });
    expect(await msig(dir, "verify", "--msg", "ho", "--json")).toMatchObject({ code: 1, json: { valid: false } });
  });

  test("takes signers on lines of their own, and refuses one past the set", async () => {
    const slots = Array.from({ length: 7 }, (_, i) => i + 1);
    const proved = await msigJson(dir, "prove", "--msg", "hi", "--signers", `${slots.join("\n")}\n`);
    expect(proved).toMatchObject({ root, signedWeight: "7", signers: slots });
    for (const signers of ["3 8", "0-99999999999", "5-2", "one", " "]) {
      const result = await msig(dir, "prove", "--msg", "hi", "--signers", signers);
      expect(result.code).toBe(1);
      expect(result.stderr).toContain("slots 0 to 7");
    }
  });

  const long = "é".repeat(50_000);
  test.each([
    ["hex", "--msg", "0x01", Uint8Array.of(1)],
    ["digits", "--msg", "01", toUtf8Bytes("01")],
    ["nothing", "--msg", "", new Uint8Array()],
    ["non-ASCII text", "--msg", "żółć 🐮", toUtf8Bytes("żółć 🐮")],
    ["100 kB", "--msg", long, toUtf8Bytes(long)],
    ["text that looks like hex", "--text", "0xzz", toUtf8Bytes("0xzz")],
    ["a file", "--msg-file", "message.bin", Uint8Array.of(0xff, 0xfe, 0, 13, 10)],
  ])("hashes %s as the library and the EVM do", async (_, flag, value, bytes) => {
    if (flag === "--msg-file") await Bun.write(join(dir, value), bytes);
    const m = toBeHex(BigInt(keccak256(bytes)) % FIELD_ORDER, 32);
    await msigJson(dir, "prove", flag, value, "--signers", "0");
    expect(await msigJson(dir, "verify")).toMatchObject({ m, messageHex: `0x${Buffer.from(bytes).toString("hex")}` });
    expect(hashMessage(flag === "--msg" ? value : bytes)).toBe(m);
  });

  test.each(["0x1", "0xzz"])("refuses the message %s, and points to --text", async (message) => {
    const result = await msig(dir, "prove", "--msg", message, "--signers", "0");
    expect(result.code).toBe(1);
    expect(result.stderr).toMatch(new RegExp(`${message}.*\n.*--text`));
  });

  test("proves from files with no secret at hand, naming what it leaves out", async () => {
    const aggregator = scratch();
    cpSync(dir, aggregator, { recursive: true });
    rmSync(join(aggregator, "keys.json"));
    const [forged, other] = await signWithTestCommittee(dir, "6 7", "hi");
    await Bun.write(join(aggregator, "in/forged.json"), JSON.stringify({ ...forged, signature: other.signature }));
    await Bun.write(join(aggregator, "in/notes.txt"), "ask Bob");
    const paths = ["in", "good.jsonl", "good.jsonl"];
    const result = await msig(aggregator, "prove", "--msg", "hi", "--signatures", ...paths, "--json");
    expect(result.json).toMatchObject({ signedWeight: "4", signers: [0, 1, 2, 3] });
    expect(result.json.rejected).toHaveLength(6);
    expect(result.stderr).toContain(`left out in/forged.json (slot 6, ${forged.publicKey})`);
    expect(result.stderr).toContain("left out in/notes.txt");
    expect((await msigJson(aggregator, "verify")).valid).toBe(true);
  });

  test("writes no proof when no signature counts, and says why each does not", async () => {
    rmSync(join(dir, "proof.json"), { force: true });
    const result = await msig(dir, "prove", "--msg", "ho", "--signatures", "good.jsonl");
    expect(result.code).toBe(1);
    expect(result.stderr.match(/it is for another message/g)).toHaveLength(4);
    expect(await proofFile().exists()).toBe(false);
  });

  test("verifies a proof in bare numbers, but not one with its G2 halves swapped", async () => {
    await msigJson(dir, "prove", "--msg", "hi", "--signers", "0");
    const { proof, input, messageHex } = await proofFile().json();
    const bare = (words) =>
      `{"proof": [${words.map(BigInt)}], "input": [${input.map(BigInt)}], "messageHex": "${messageHex}"}`;
    await Bun.write(join(dir, "bare.json"), bare(proof));
    await Bun.write(join(dir, "swapped.json"), bare([0, 1, 3, 2, 5, 4, 6, 7].map((at) => proof[at])));
    expect((await msigJson(dir, "verify", "bare.json")).valid).toBe(true);
    expect(await msig(dir, "verify", "swapped.json", "--json")).toMatchObject({ code: 1, json: { valid: false } });
  });

  test("proves on the portable kernel", async () => {
    const command = [process.execPath, BIN, "prove", "--msg", "hi", "--signatures", "good.jsonl", "--json"];
    const { json } = await run(command, { cwd: dir, env: { MSIG_KERNEL: "scalar" } });
    expect(json).toMatchObject({ kernel: "scalar", signedWeight: "4" });
    expect((await msigJson(dir, "verify")).valid).toBe(true);
  });

  test("proves from signatures or a witness without loading the curve or the chain client", async () => {
    const preload = join(dir, "list-modules.js");
    await Bun.write(preload, `process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));`);
    await msigJson(dir, "export", "witness", "w.wtns", "--msg", "hi", "--signers", "0");
    const commands = [
      ["prove", "--msg", "hi", "--signatures", "good.jsonl"],
      ["groth16", "circuit.zkey", "w.wtns", "p.json", "public.json"],
    ];
    for (const args of commands) {
      const { code, stderr } = await run([process.execPath, "--preload", preload, BIN, ...args], { cwd: dir });
      const packages = new Set(stderr.match(/(?<=node_modules\/)(@[^/]+\/)?[^/]+/g));
      expect(code).toBe(0);
      expect([...packages].sort()).toEqual(["@noble/hashes", "commander", "lossless-json"]);
    }
  });

  test("keeps its keys through a second setup, and through one that is interrupted", async () => {
    const state = async () => [readdirSync(dir).sort(), await Bun.file(join(dir, "verification_key.json")).text()];
    const before = await state();
    const second = await msig(dir, "setup");
    expect(second.code).toBe(1);
    expect(second.stderr).toContain("--force");
    expect(await state()).toEqual(before);

    // A larger circuit, so that the setup is still running when it first reports progress.
    await msigJson(dir, "set", "create", "keys.json", "--capacity", "256");
    const child = Bun.spawn([process.execPath, BIN, "setup", "--force"], { cwd: dir, stderr: "pipe" });
    await child.stderr.getReader().read();
    child.kill("SIGINT");
    expect(await child.exited).toBe(130);
    expect(await state()).toEqual(before);
    expect((await msigJson(dir, "set", "create", "keys.json")).root).toBe(root);
  });
});

test.each(["poseidon2", "mimc"])("bench reports the median of its runs under %s", async (suite) => {
  const flags = ["--validators", "2", "--signers", "1", "--runs", "3", "--suite", suite, "--memory", "8M"];
  const result = await msigJson(scratch(), "bench", ...flags);
  expect(result).toMatchObject({
    suite,
    validators: 2,
    signers: 1,
    kernel: expect.stringMatching(/^(ifma|avx2|neon|scalar)$/),
  });
  expect(result.runsMs).toHaveLength(3);
  expect(result.medianMs).toBe(result.runsMs.toSorted((a, b) => a - b)[1]);
  expect(result.stages).not.toBeEmpty();
});
