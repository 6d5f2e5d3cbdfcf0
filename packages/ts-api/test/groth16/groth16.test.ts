// `msig-prover/groth16`, with circom and snarkjs as the other implementation.

import { describe, expect, setDefaultTimeout, spyOn, test } from "bun:test";
import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { bn254 } from "@noble/curves/bn254.js";
import { run } from "../../../cli/test/run.ts";
import { tool } from "../../../cli/test/tool.ts";
import { FIELD_ORDER } from "../../src/encoding.ts";
import { compileCircuit } from "../../src/groth16/circuit-module.ts";
import { exportSolidityCallData, fullProve, loadKey, prove, verify } from "../../src/groth16/index.ts";
import { flattenInputs } from "../../src/groth16/inputs.ts";
import { calculateWitness } from "../../src/groth16/witness.ts";
import { failure, scratchFolders } from "../support.ts";

setDefaultTimeout(60_000);
const scratch = scratchFolders();
const dir = scratch();
const [zkey, wtns, wasm] = ["shapes.zkey", "shapes.wtns", "shapes_js/shapes.wasm"].map((name) => join(dir, name));
const { Fp, Fp2 } = bn254.fields;

const point = (x, y) => ({ x, y });
const INPUT = {
  scale: 3,
  flag: 0,
  matrix: [
    [-2, "0xff"],
    [`${FIELD_ORDER + 2n ** 200n}`, "-5"],
  ],
  origin: point(6, 7),
  segments: [
    { ends: [point(8, 9), point(10, 11)], tag: 12 },
    { ends: [point(13, 14), point(15, 2 ** 32)], tag: 17 },
  ],
};
/** snarkjs takes a bus only as the list of its values. */
const FLAT = { ...INPUT, origin: [6, 7], segments: [8, 9, 10, 11, 12, 13, 14, 15, 2 ** 32, 17] };

async function snarkjs(job) {
  const { code, stderr } = await run(["node", join(import.meta.dir, "peer.js"), job], { cwd: dir });
  if (code !== 0) throw new Error(stderr);
  return Bun.file(join(dir, "answer.json")).json();
}

copyFileSync(join(import.meta.dir, "shapes.circom"), join(dir, "shapes.circom"));
writeFileSync(join(dir, "input.json"), JSON.stringify(FLAT));
await tool(dir, "circom2 shapes.circom --r1cs --wasm --O2");
const theirs = await snarkjs("setup");
const { vk } = theirs;
const circuit = await compileCircuit(wasm);
const witness = async (input) => calculateWitness(circuit, flattenInputs(input));
const holds = ({ proof, publicSignals }) => verify(vk, publicSignals, proof);

describe("a witness", () => {
  test.each([
    ["lists for buses", FLAT],
    ["objects for buses", INPUT],
    ["dotted names", { ...INPUT, origin: {}, "origin.x": 6, "origin.y": 7 }],
    ["other types", { ...FLAT, scale: [3n - FIELD_ORDER], flag: false, origin: new Uint8Array([6, 7]) }],
  ])("from %s has the bytes of snarkjs's", async (_, input) => {
    expect(await witness(input)).toEqual(await Bun.file(wtns).bytes());
  });

  test("prints what the circuit logs", async () => {
    using log = spyOn(console, "log").mockImplementation(() => {});
    await witness({ ...INPUT, flag: 1, scale: -1, origin: point(14, 7) });
    expect(log.mock.calls).toEqual([[`scale is ${FIELD_ORDER - 1n} and twice that is ${FIELD_ORDER - 2n}`], ["2"]]);
  });

  const SECRET = 987654321;
  const { flag: _flag, ...withoutFlag } = INPUT;
  const endless = [];
  endless.push(endless);
  test.each([
    ["assertFailed", { ...INPUT, flag: SECRET }, /template Bit_\d+, line 17; called from template Shapes_\d+, line 30/],
    ["circuitStopped", { ...INPUT, flag: 1, origin: point(SECRET, 0) }, /division by zero/],
    ["signalMissing", { ...withoutFlag, scale: SECRET }, /takes 18 values, and got 17 \(scale, matrix, origin.x/],
    ["signalMissing", {}, /takes 18 values, and got 0\./],
    ["signalUnknown", { ...INPUT, extra: SECRET }, /"extra" is not one of/],
    ["signalUnknown", { ...INPUT, origin: { x: 1, z: SECRET } }, /"origin.z" is not one of/],
    ["signalSize", { ...INPUT, matrix: [1, 2, 3, 4, SECRET] }, /"matrix" has too many values: 5, .* takes 4/],
    ["signalSize", { ...INPUT, matrix: [SECRET] }, /"matrix" has too few values: 1, .* takes 4/],
    ["signalNotInteger", { ...INPUT, matrix: [1, 2, `${SECRET}x`, 4] }, /"matrix" .* at position 2/],
    ["signalNotInteger", { ...INPUT, origin: point(1, SECRET + 0.5) }, /"origin.y"/],
    ["signalNotInteger", { ...INPUT, scale: "" }, /"scale"/],
    ["signalNotInteger", { ...INPUT, scale: null }, /"scale"/],
    ["signalNotInteger", { ...INPUT, scale: undefined }, /"scale"/],
    ["signalRepeated", { ...withoutFlag, origin: [1, 2], "origin.x": SECRET }, /"origin.x" is given twice/],
    ["signalRepeated", { ...INPUT, "origin.x": SECRET }, /"origin.x" is given twice/],
    ["signalTooDeep", { ...INPUT, scale: endless }, /"scale"/],
    [undefined, `{"scale":${SECRET}}`, /not an object/],
  ])("is refused as %s, without a value (%#)", async (reason, input, message) => {
    using _log = spyOn(console, "log").mockImplementation(() => {});
    const error = await failure(witness(input));
    expect([error.code, error.data?.reason]).toEqual(["INVALID_ARGUMENT", reason]);
    expect(error.message).toMatch(message);
    expect(inspect(error, { depth: 9 })).not.toContain(`${SECRET}`);
  });
});

describe("a .wasm is refused", () => {
  /** A module that exports one empty function under each name. */
  function moduleExporting(...names) {
    const section = (id, bytes) => [id, bytes.length, ...bytes];
    const exports = names.flatMap((name) => [name.length, ...Buffer.from(name), 0, 0]);
    return new Uint8Array([
      ...Buffer.from("\0asm\x01\0\0\0"),
      ...section(1, [1, 0x60, 0, 0]),
      ...section(3, [1, 0]),
      ...section(7, [names.length, ...exports]),
      ...section(10, [1, 2, 0, 0x0b]),
    ]);
  }

  test.each([
    ["another kind of file", zkey, "notWasm"],
    ["an empty file", new Uint8Array(), "notWasm"],
    ["cut", readFileSync(wasm).subarray(0, 999), "notWasm"],
    ["another program", moduleExporting("main"), "notCircuit"],
    ["circom 1's", moduleExporting("init", "getNVars", "getFrLen"), "circomVersion"],
  ])("when it is %s", async (_, file, reason) => {
    expect(await failure(fullProve(INPUT, file, zkey))).toMatchObject({ code: "INVALID_FILE", data: { reason } });
  });

  test("when it is for another prime", async () => {
    copyFileSync(join(dir, "shapes.circom"), join(dir, "bls.circom"));
    await tool(dir, "circom2 bls.circom --wasm --prime=bls12381");
    const other = join(dir, "bls_js/bls.wasm");
    for (const work of [() => fullProve(INPUT, other, zkey), () => loadKey(zkey, { wasm: other })]) {
      expect(await failure(work)).toMatchObject({ code: "INVALID_FILE", data: { reason: "otherPrime" } });
    }
  });
});

describe("verify", () => {
  const { proof, publicSignals } = theirs;
  const mapNumbers = (value, write) =>
    JSON.parse(JSON.stringify(value), (_, item) =>
      typeof item === "string" && /^\d+$/.test(item) ? write(BigInt(item)) : item,
    );

  test.each([
    ["decimals", String],
    ["hex", (value) => `0x${value.toString(16)}`],
    ["bigints and numbers", (value) => (value < 2 ** 53 ? Number(value) : value)],
  ])("accepts snarkjs's proof in %s", async (_, write) => {
    expect(await verify(...mapNumbers([vk, publicSignals, proof], write))).toBe(true);
  });

  test("agrees with snarkjs on our proofs, and on Jacobian and affine points", async () => {
    const ours = await fullProve(INPUT, wasm, zkey);
    expect(ours.publicSignals).toEqual(publicSignals);
    const shape = (result) => JSON.stringify(result).replace(/"\d{9,}"/g, "n");
    expect(shape(ours)).toBe(shape({ proof, publicSignals }));

    const scaled = (F, [x, y], z) => [F.mul(x, F.sqr(z)), F.mul(y, F.pow(z, 3n)), z];
    const inFp2 = proof.pi_b.map(([c0, c1]) => ({ c0: BigInt(c0), c1: BigInt(c1) }));
    const jacobian = {
      pi_a: scaled(Fp, proof.pi_a.map(BigInt), 5n).map(String),
      pi_b: scaled(Fp2, inFp2, { c0: 3n, c1: 4n }).map(({ c0, c1 }) => [`${c0}`, `${c1}`]),
      pi_c: proof.pi_c.slice(0, 2),
    };
    const cases = [
      [vk, publicSignals, ours.proof],
      [vk, publicSignals, (await prove(zkey, wtns)).proof],
      [{ ...vk, curve: "alt_bn128" }, publicSignals, jacobian],
      [vk, publicSignals.with(2, "4"), ours.proof],
      [vk, publicSignals, { ...proof, pi_a: proof.pi_a.with(2, "2") }],
    ];
    writeFileSync(join(dir, "cases.json"), JSON.stringify(cases));
    const verdicts = [true, true, true, false, false];
    expect(await snarkjs("verify")).toEqual(verdicts);
    expect(await Promise.all(cases.map((args) => verify(...args)))).toEqual(verdicts);
  });

  /** G2's curve has far more points than its subgroup, and the one with x = 1 is among the others. */
  function outsideSubgroup() {
    const y = Fp2.sqrt(Fp2.add(Fp2.ONE, bn254.G2.Point.CURVE().b));
    expect(bn254.G2.Point.fromAffine({ x: Fp2.ONE, y }).isTorsionFree()).toBe(false);
    return [Fp2.ONE, y, Fp2.ONE].map(({ c0, c1 }) => [c0, c1]);
  }

  test("is false for points that are not valid", async () => {
    for (const change of [
      { pi_a: ["1", "3", "1"] },
      { pi_a: ["0", "1", "0"] },
      { pi_a: proof.pi_a.with(0, BigInt(proof.pi_a[0]) + Fp.ORDER) },
      { pi_a: [...proof.pi_a, "1"] },
      { pi_b: proof.pi_b.with(0, ["1", "1"]) },
      { pi_b: outsideSubgroup() },
      { pi_b: proof.pi_a },
      { pi_c: ["x", "y", "1"] },
      { pi_c: undefined },
    ]) {
      expect(await verify(vk, publicSignals, { ...proof, ...change })).toBe(false);
    }
    expect(await verify(vk, publicSignals, null)).toBe(false);
    expect(await verify({ ...vk, vk_delta_2: outsideSubgroup() }, publicSignals, proof)).toBe(false);
  });

  test("is false for signals that are out of range, malformed, too few or too many", async () => {
    const changed = [3n + FIELD_ORDER, 3n - FIELD_ORDER, FIELD_ORDER, 3n + 2n ** 256n, 3.5, "", null, ["3"]];
    const lists = changed.map((signal) => publicSignals.with(2, signal));
    for (const signals of [...lists, publicSignals.slice(0, 2), [...publicSignals, "0"], new Array(3), undefined]) {
      expect(await verify(vk, signals, proof)).toBe(false);
    }
  });

  test.each([
    [{ ...vk, protocol: "plonk" }, 'protocol "plonk"'],
    [{ ...vk, curve: "bls12381" }, 'curve "bls12381"'],
    [{ ...vk, IC: undefined }, "IC"],
    ["verification_key.json", "not an object"],
  ])("refuses a key that it cannot use (%#)", async (key, words) => {
    const error = await failure(verify(key, publicSignals, proof));
    expect(error).toMatchObject({ code: "INVALID_KEY", summary: expect.stringContaining(words) });
  });

  test("tells a logger its verdict", async () => {
    const heard = [];
    const logger = { info: () => heard.push("info"), error: (text) => heard.push(text) };
    await verify(vk, publicSignals, proof, logger);
    await verify(vk, [], proof, logger);
    expect(heard).toEqual(["info", expect.stringContaining("takes 3 public signals, and got 0")]);
  });
});

test("the call data is snarkjs's", async () => {
  expect(await exportSolidityCallData(theirs.proof, theirs.publicSignals)).toBe(theirs.callData);
  expect((await failure(exportSolidityCallData(theirs.publicSignals, theirs.proof))).code).toBe("INVALID_ARGUMENT");
});

describe("proving", () => {
  test.each([
    ["a URL", (path) => pathToFileURL(path)],
    ["the text of a URL", (path) => pathToFileURL(path).href],
    ["a file object", (fileName) => ({ type: "file", fileName })],
    ["a view of a larger Buffer", (path) => Buffer.concat([Buffer.alloc(3), readFileSync(path)]).subarray(3)],
    ["an ArrayBuffer", (path) => new Uint8Array(readFileSync(path)).buffer],
    ["a memory object", (path) => ({ type: "mem", data: readFileSync(path) })],
  ])("takes each file as %s", async (_, give) => {
    expect(await holds(await prove(give(zkey), give(wtns)))).toBe(true);
    expect(await holds(await fullProve(INPUT, give(wasm), give(zkey)))).toBe(true);
  });

  test("says what is wrong with a file", async () => {
    const broken = readFileSync(wtns);
    broken[broken.length - 32] ^= 1;
    const remote = await failure(prove("http://127.0.0.1/a.zkey?token=hidden", wtns));
    expect(remote.message).toContain("does not fetch");
    expect(remote.message).not.toContain("hidden");
    expect((await failure(prove({ type: "mem" }, wtns))).code).toBe("INVALID_ARGUMENT");
    expect((await failure(prove(join(dir, "none.zkey"), wtns))).code).toBe("FILE_NOT_FOUND");
    expect((await failure(prove(wtns, zkey))).code).toBe("INVALID_FILE");
    expect((await failure(prove(zkey, broken))).code).toBe("PROOF_FAILED");
  });

  test("takes a logger and options in snarkjs's places", async () => {
    const stages = [];
    const logger = { debug: (text) => stages.push(text) };
    expect(await holds(await fullProve(INPUT, wasm, zkey, logger, { memorySize: 0 }, { singleThread: true }))).toBe(
      true,
    );
    expect(stages).not.toBeEmpty();
    const options = { signal: AbortSignal.abort() };
    expect((await failure(prove(zkey, wtns, undefined, options))).code).toBe("ABORTED");
    expect((await failure(fullProve(INPUT, wasm, zkey, null, null, options))).code).toBe("ABORTED");
  });
});

describe("a loaded key", () => {
  test("has snarkjs's verification key, and proves a .wtns", async () => {
    using key = await loadKey(readFileSync(zkey), { tableBytes: 0 });
    expect({ ...key.verificationKey, vk_alphabeta_12: vk.vk_alphabeta_12 }).toEqual(vk);
    expect(await holds(await key.prove(wtns))).toBe(true);
    expect((await failure(key.fullProve(INPUT))).message).toContain("no .wasm");
  });

  test.each([
    ["a path", () => wasm],
    ["bytes", () => readFileSync(wasm)],
  ])("keeps overlapping calls apart, and compiles %s once", async (_, file) => {
    using key = await loadKey(zkey);
    using compile = spyOn(WebAssembly, "compile");
    const input = { ...INPUT };
    const failed = failure(key.fullProve({ ...INPUT, flag: 2 }, file()));
    const results = await Promise.all([1, 2, 3].map((scale) => key.fullProve(Object.assign(input, { scale }), file())));
    expect((await failed).data.reason).toBe("assertFailed");
    expect(results.map(({ publicSignals }) => publicSignals[2])).toEqual(["1", "2", "3"]);
    expect(await Promise.all(results.map(holds))).toEqual([true, true, true]);
    expect(compile).toHaveBeenCalledTimes(1);
  });

  test("finishes running proofs when it is disposed of, and starts no more", async () => {
    const key = await loadKey(zkey, { wasm });
    const running = key.fullProve(INPUT);
    key.dispose();
    expect((await failure(key.prove(wtns))).code).toBe("DISPOSED");
    expect(await holds(await running)).toBe(true);
  });
});

test.each([
  ["Node", "node"],
  ["Bun", process.execPath],
])("under %s, the entry is imported and required, and the process exits by itself", async (_, runtime) => {
  const project = scratch({ copyOf: dir });
  mkdirSync(join(project, "node_modules"));
  symlinkSync(join(import.meta.dir, "../../../.."), join(project, "node_modules/msig-prover"));
  copyFileSync(join(import.meta.dir, "user.js"), join(project, "user.mjs"));
  const { code, stdout, stderr } = await run([runtime, "user.mjs"], { cwd: project, env: { NO_COLOR: "1" } });
  expect({ code, stdout }, stderr).toEqual({ code: 0, stdout: "true\n".repeat(4) });
});
