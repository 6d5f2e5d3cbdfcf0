// Each key file, cut to nothing, to half and by one byte, and with one byte changed.

import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolders } from "../../ts-api/test/support.ts";
import { msig, msigJson } from "./run.ts";

setDefaultTimeout(120_000);
const scratch = scratchFolders();
const original = scratch();
const QUORUM = ["--msg", "hi", "--signers", "0-1"];

beforeAll(async () => {
  await msigJson(original, "keygen", "--validators", "2");
  await msigJson(original, "setup");
  await msigJson(original, "prove", ...QUORUM);
  await msigJson(original, "export", "witness", "quorum.wtns", ...QUORUM);
  cpSync(join(original, "circuit.zkey"), join(original, "foreign.zkey"));
});

/** The place `offset` bytes after the first `text` in a file. */
const after = (text, offset) => (bytes) => bytes.indexOf(text) + text.length + offset;
const middle = (bytes) => bytes.length >> 1;
/** A byte of the last H point, which every proof uses. */
const lastPoint = (bytes) => bytes.length - 100;

const PROVE = ["prove", ...QUORUM];
const GROTH16 = ["groth16", "foreign.zkey", "quorum.wtns", "out.json", "public.json"];

describe.each([
  ["circuit.zkey", PROVE, [() => 0, middle, (bytes) => bytes.length - 1]],
  ["circuit.zkey.json", PROVE, [after('"xxh3:', 0), after('"capacity": ', 0), after('"origin": "', 0)]],
  ["verification_key.json", ["verify"], [after("vk_alpha_1", 20), after("vk_delta_2", 30), after('"IC"', 30)]],
  ["foreign.zkey", GROTH16, [() => 0, () => 130, lastPoint]],
  ["quorum.wtns", GROTH16, [() => 0, () => 60, middle]],
])("%s", (name, command, places) => {
  async function expectNamed(bytes) {
    const dir = scratch();
    cpSync(original, dir, { recursive: true });
    writeFileSync(join(dir, name), bytes);
    const { code, json } = await msig(dir, ...command, "--json");
    expect(code).toBe(1);
    expect(json.error.code).toMatch(/^(INVALID_FILE|KEY_MISMATCH|PROOF_FAILED)$/);
    expect(`${json.error.message} ${json.error.hint}`).toContain(name);
    expect(readFileSync(join(dir, "proof.json"))).toEqual(readFileSync(join(original, "proof.json")));
    expect(existsSync(join(dir, "out.json"))).toBe(false);
  }

  test("is named when it is cut", async () => {
    const bytes = readFileSync(join(original, name));
    // A JSON file is whole without its last line end.
    const whole = bytes.length - (name.endsWith(".json") ? 1 : 0);
    for (const length of [0, whole >> 1, whole - 1]) await expectNamed(bytes.subarray(0, length));
  });

  test("is named when a byte is changed", async () => {
    const bytes = readFileSync(join(original, name));
    for (const place of places.map((find) => find(bytes))) await expectNamed(bytes.with(place, bytes[place] ^ 1));
  });
});

test("a development key is marked in the generated verifier, and by the command that writes it", async () => {
  const out = scratch();
  expect((await msig(original, "contracts", out)).stdout).toMatch(/key +development/);
  expect(readFileSync(join(out, "src/Verifier.sol"), "utf8")).toContain("DEVELOPMENT KEY");
});
