import { beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { failure, scratchFolders, vectors } from "../../ts-api/test/support.ts";
import { CancelToken, Committee, exportR1cs, kernel, Prover, proveFiles, setup, verify } from "../index.js";

setDefaultTimeout(120_000);
const scratch = scratchFolders();

const bytes = (hex) => Uint8Array.from(Buffer.from(hex.slice(2), "hex"));
const open = (set) => Committee.open({ ...set, publicKeys: set.publicKeys.map(bytes) });
const alone = ({ suite, publicKey }) => open({ suite, capacity: 2, publicKeys: [publicKey], weights: ["1"] });
const quorumOf = ({ messageHex, signature }) => ({
  m: vectors.messages.find((known) => known.messageHex === messageHex).m,
  signatures: [{ slot: 0, signature: bytes(signature) }],
});

describe("through the binding", () => {
  test("sets have the known roots", async () => {
    for (const set of vectors.sets) expect((await open(set)).root).toBe(set.root);
  });

  test("the known signatures count", async () => {
    for (const good of vectors.signatures) {
      expect(await (await alone(good)).tally(quorumOf(good))).toEqual({ validWeight: "1", rejected: [] });
    }
  });

  test("every bad set and bad key is refused", async () => {
    for (const set of vectors.badSets) expect((await failure(() => open(set))).code).toMatch(/^INVALID_/);
    for (const { publicKey } of vectors.badKeys) {
      expect((await failure(() => alone({ suite: "poseidon2", publicKey }))).code).toMatch(/^INVALID_/);
    }
  });

  test("every bad signature is left out, or its key refused", async () => {
    for (const bad of vectors.badSignatures) {
      if (bad.why.startsWith("the key")) expect((await failure(() => alone(bad))).code).toBe("INVALID_SET");
      else expect(await (await alone(bad)).tally(quorumOf(bad))).toMatchObject({ validWeight: "0", rejected: [{}] });
    }
  });
});

describe("the binding", () => {
  const dir = scratch();
  const zkey = join(dir, "circuit.zkey");
  const shape = { suite: "poseidon2", capacity: 2 };
  const good = vectors.signatures[0];
  const quorum = quorumOf(good);
  const set = { ...shape, publicKeys: [bytes(good.publicKey)], weights: ["1"] };
  const progress = [];
  let turns = 0;
  let committee: Committee;
  let prover: Prover;

  beforeAll(async () => {
    const ticker = setInterval(() => turns++, 0);
    await setup(shape, zkey, { onProgress: (step) => progress.push(step) }).finally(() => clearInterval(ticker));
    committee = await Committee.open(set);
    prover = await Prover.load(zkey, committee);
  });

  test("names its kernel", () => {
    expect(["ifma", "avx2", "neon", "scalar"]).toContain(kernel());
  });

  test("keeps the event loop turning, and reports progress", () => {
    expect(turns).toBeGreaterThan(1);
    expect(progress.length).toBeGreaterThan(1);
    for (const { stage, done, total } of progress) {
      expect(stage).not.toBeEmpty();
      expect(done).toBeLessThanOrEqual(total);
    }
  });

  test("stops work that is cancelled", async () => {
    const cancel = new CancelToken();
    cancel.cancel();
    expect((await failure(() => prover.prove(quorum, { cancel }))).code).toBe("ABORTED");
    expect((await failure(() => setup(shape, join(dir, "never.zkey"), { cancel }))).code).toBe("ABORTED");
  });

  test("refuses arguments of the wrong type or range, and goes on working", async () => {
    const junk = [undefined, null, -1, 1.5, Number.NaN, 2 ** 53, 7n, "", "\0", "0x", true, {}, () => {}, Symbol()];
    const calls = {
      set: (bad) => Committee.open(bad),
      suite: (bad) => Committee.open({ ...set, suite: bad }),
      capacity: (bad) => Committee.open({ ...set, capacity: bad }),
      publicKeys: (bad) => Committee.open({ ...set, publicKeys: bad }),
      publicKey: (bad) => Committee.open({ ...set, publicKeys: [bad] }),
      weight: (bad) => Committee.open({ ...set, weights: [bad] }),
      "setup's capacity": (bad) => setup({ ...shape, capacity: bad }, join(dir, "never.zkey")),
      "export's circuit": (bad) => exportR1cs(bad, join(dir, "never.r1cs")),
      "zkey path": (bad) => Prover.load(bad, committee),
      committee: (bad) => Prover.load(zkey, bad),
      "wtns path": (bad) => proveFiles(zkey, bad),
      quorum: (bad) => prover.prove(bad),
      m: (bad) => prover.prove({ ...quorum, m: bad }),
      signatures: (bad) => committee.tally({ ...quorum, signatures: bad }),
      signature: (bad) => committee.tally({ ...quorum, signatures: [{ slot: 0, signature: bad }] }),
      this: (bad) => prover.prove.call(bad, quorum),
    };
    const accepted = [];
    for (const [name, call] of Object.entries(calls)) {
      for (const bad of junk) {
        const error = await failure(() => call(bad)).catch(() => undefined);
        if (!(error instanceof Error) || error.code === "INTERNAL") accepted.push(`${name}: ${Bun.inspect(bad)}`);
      }
    }
    expect(accepted).toEqual([]);
    const { proof } = await prover.prove(quorum);
    expect(await verify(prover.verifyingKey, proof.proof, proof.input)).toBe(true);
  });

  test("does not take one of its classes for another", async () => {
    const token = new CancelToken();
    const calls = [
      () => Prover.load(zkey, token),
      () => Prover.load(zkey, prover),
      () => prover.prove(quorum, { cancel: committee }),
      () => prover.prove.call(committee, quorum),
      () => committee.tally.call(token, quorum),
    ];
    for (const call of calls) expect(await failure(call)).toBeInstanceOf(Error);
  });

  test("counts no signature in a slot that does not exist", async () => {
    for (const slot of [1, 2, -1, 0.5, 2 ** 32, Number.NaN]) {
      const signatures = [{ slot, signature: bytes(good.signature) }];
      const outcome = await committee.tally({ ...quorum, signatures }).catch((error) => error);
      expect(outcome.validWeight ?? outcome.code).toMatch(/^(0|INVALID_ARGUMENT)$/);
    }
  });

  test("verifies no malformed proof or input", async () => {
    const { proof, input } = (await prover.prove(quorum)).proof;
    const huge = `0x${"f".repeat(64)}`;
    const cases = [
      [[], input],
      [[...proof, huge], input],
      [proof.with(0, huge), input],
      [proof.with(1, proof[0]), input],
      [proof.with(4, "zz"), input],
      [proof, []],
      [proof, [...input, input[0]]],
      [proof, input.with(2, huge)],
    ];
    for (const [badProof, badInput] of cases) expect(await verify(prover.verifyingKey, badProof, badInput)).toBe(false);
  });

  test("names a file that is missing or of another kind", async () => {
    const missing = join(dir, "none", "file");
    expect(await failure(() => Prover.load(missing, committee))).toMatchObject({ code: "IO" });
    expect(await failure(() => exportR1cs(shape, missing))).toMatchObject({ code: "IO" });
    const error = await failure(() => proveFiles(zkey, zkey));
    expect(error.code).toBe("INVALID_FILE");
    expect(error.message).toContain(zkey);
  });
});

test("without the addon, the module imports, and a call says how to build it", async () => {
  const dir = scratch();
  for (const name of ["index.js", "package.json"]) copyFileSync(join(import.meta.dir, "..", name), join(dir, name));
  const unbuilt = await import(join(dir, "index.js"));
  const error = await failure(() => unbuilt.kernel());
  expect(error.code).toBe("NOT_BUILT");
  expect(error.message).toMatch(/is not built.*npm run build/);
});
