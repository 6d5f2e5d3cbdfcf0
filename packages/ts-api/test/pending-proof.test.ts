import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { BelowThresholdError, importKey, NoSignersError, Prover, SecretKey, verifyProof } from "../src/index.ts";
import { writePreparedCommittee } from "./prepared.ts";
import { failure, scratchFolders } from "./support.ts";

setDefaultTimeout(120_000);
const dir = writePreparedCommittee(scratchFolders()());
const keys = await Promise.all([0, 1].map(async (slot) => (await importKey(join(dir, "keys.json"), slot)).key));
const [heavy, light] = keys.map((key) => key.sign("m"));
const prover = await Prover.load(dir, { tableBytes: 0 });
afterAll(() => prover.dispose());
const [HEAVY, LIGHT] = prover.set.validators.map(({ weight }) => weight);

const reasons = ({ rejected }) => rejected.map(({ source, reason }) => `${source}: ${reason}`).sort();
const work = ({ stages }) => stages.find(({ stage }) => stage === "msm B").products;
const whole = await prover.prove({ message: "m", signatures: [heavy, light] });

test("signatures count as they come, bad ones are reported, and the result is that of `prove`", async () => {
  const pending = prover.begin("m");
  expect(await pending.add([])).toEqual({ signers: [], validWeight: 0n, rejected: [] });
  const bad = await pending.add([keys[1].sign("other"), SecretKey.generate().sign("m"), { ...light, signature: "0x" }]);
  expect([bad.signers, reasons(bad)]).toEqual([
    [],
    [
      "signature 0: it is for another message",
      "signature 1: its key is not in the set",
      "signature 2: its signature is not 0x and 128 hex digits",
    ],
  ]);
  expect(await failure(pending.finish())).toBeInstanceOf(NoSignersError);
  expect(await pending.add([light])).toEqual({ signers: [1], validWeight: LIGHT, rejected: [] });

  const result = await pending.finish({ signatures: [heavy] });
  const comparable = ({ proof, stages, ...rest }) => ({ ...rest, input: proof.input, messageHex: proof.messageHex });
  expect(comparable(result)).toEqual(comparable(whole));
  const expected = { verifyingKey: prover.verifyingKey, root: prover.set.root, message: "m", threshold: HEAVY + LIGHT };
  expect((await verifyProof(result.proof, expected)).valid).toBe(true);

  const again = await pending.finish();
  expect(again.proof.input).toEqual(result.proof.input);
  expect(again.proof.proof.filter((word) => result.proof.proof.includes(word))).toEqual([]);
});

test("overlapping calls and repeats count a validator once, and leave the finish little to do", async () => {
  const pending = prover.begin("m");
  const calls = [[heavy, heavy], [keys[0].sign("m"), light], Array(5000).fill(light)];
  const standings = await Promise.all(calls.map((signatures) => pending.add(signatures)));
  expect(standings.map(({ rejected }) => rejected.length)).toEqual([1, 1, 5000]);
  expect(reasons(standings[1])).toEqual(["signature 0: this validator already counts once"]);
  const result = await pending.finish();
  expect(result).toMatchObject({ signers: [0, 1], validWeight: HEAVY + LIGHT, rejected: [] });
  expect(work(result)).toBeLessThan(work(whole) / 4);
});

test("a finish takes the signatures of calls that are still running", async () => {
  const pending = prover.begin("m");
  const results = await Promise.all([pending.add([heavy]), pending.add([light]), pending.finish()]);
  expect(results.map(({ signers }) => signers)).toEqual([[0], [0, 1], [0, 1]]);
});

test("a finish takes a threshold, a claim or chosen signers, and one that falls short loses nothing", async () => {
  const pending = prover.begin("m");
  const short = await failure(pending.finish({ signatures: [light], threshold: "2/3" }));
  expect(short).toBeInstanceOf(BelowThresholdError);
  expect(short).toMatchObject({ signers: [1], signedWeight: LIGHT });
  expect((await pending.add([heavy])).signers).toEqual([0, 1]);
  const claimed = await pending.finish({ threshold: 7n, claimThreshold: true });
  expect(claimed).toMatchObject({ signedWeight: 7n, threshold: 7n, validWeight: HEAVY + LIGHT });
  const chosen = await pending.finish({ signatures: [heavy], signers: [1], claim: 4n });
  expect(chosen).toMatchObject({ signers: [1], signedWeight: 4n, validWeight: LIGHT });
  expect(reasons(chosen)).toEqual(["signature 0: this validator is not among the chosen"]);
  expect((await failure(pending.finish({ signers: [1], claim: 6n }))).code).toBe("INSUFFICIENT_WEIGHT");
  expect((await failure(pending.finish({ signers: [0, 2] }))).message).toContain("signers[1] is not the slot");
});

test("it goes on after a cancelled call, and makes up for the work", async () => {
  const pending = prover.begin("m");
  const signal = AbortSignal.abort();
  expect((await failure(pending.add([heavy], { signal }))).code).toBe("ABORTED");
  const controller = new AbortController();
  const adding = pending.add([light], { signal: controller.signal });
  // By now its check has begun.
  await Promise.resolve();
  controller.abort();
  expect((await failure(adding)).code).toBe("ABORTED");
  expect((await failure(pending.finish({}, { signal }))).code).toBe("ABORTED");
  expect(await pending.add([heavy])).toMatchObject({ signers: [0, 1], rejected: [] });
  expect(work(await pending.finish())).toBeLessThan(work(whole) / 4);
});

test("a disposed prover ends the calls in hand, and refuses later ones", async () => {
  const own = await Prover.load(dir, { resident: false });
  const pending = own.begin("m");
  const running = [pending.add([heavy]), pending.finish({ signatures: [light] })];
  own.dispose();
  expect((await Promise.all(running))[1].signers).toEqual([0, 1]);
  for (const call of [() => pending.add([light]), () => pending.finish(), () => own.begin("m")]) {
    expect((await failure(call)).code).toBe("DISPOSED");
  }
});
