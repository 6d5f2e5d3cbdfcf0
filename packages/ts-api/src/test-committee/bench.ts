// Times a resident prover on a throwaway committee.

import { randomInt, randomUUID } from "node:crypto";
import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { temporaryFolder } from "../files/temporary.ts";
import { type KeyTrust, readKeyRecord } from "../formats/key-record.ts";
import { readKeysFile } from "../formats/keys-json.ts";
import type { WorkOptions } from "../native/call.ts";
import { type DeviceOptions, listDevices } from "../native/devices.ts";
import { type Kernel, kernel } from "../native/host.ts";
import { prepare } from "../proving/prepare.ts";
import { Prover } from "../proving/prover.ts";
import type { SignatureEntry } from "../proving/quorum.ts";
import type { ProofResult, StageTime } from "../proving/result.ts";
import { setup } from "../proving/setup.ts";
import type { SecretKey } from "../signer/secret-key.ts";
import type { Suite } from "../suite.ts";
import { createTestCommittee, type TestCommitteeOptions } from "./create.ts";

export interface RunOptions extends WorkOptions, DeviceOptions {
  /** How many validators sign each message. By default two thirds of them, rounded up. */
  signers?: number;
  runs: number;
  /** The most that the prover's precomputed tables may take, in bytes. */
  tableBytes?: number;
  /** Prepares the key first, and also times proofs from their last signature. Without it, no prepared file is used. */
  prepare?: boolean;
}

export interface BenchResult extends KeyTrust {
  suite: Suite;
  validators: number;
  capacity: number;
  signers: number;
  runs: number;
  constraints?: number;
  kernel: Kernel;
  devices: readonly string[];
  /** The time to load the key and precompute its tables, which happens once. */
  loadMs: number;
  /** The median time from handing over the signatures to receiving the verified proof. */
  medianMs: number;
  runsMs: number[];
  /** The median of each stage. */
  stages: StageTime[];
  /** Whether every proof used `circuit.prepared`. */
  prepared: boolean;
  /** The time to write `circuit.prepared`. Absent if it was there already. */
  prepareMs?: number;
  /**
   * With `prepare`, the median time from the last signature to the verified proof, when the other signatures were added
   * earlier.
   */
  lastSignatureMs?: number;
  lastSignatureStages?: StageTime[];
}

/** Does the untimed part of a run, and returns the function to time. */
type PrepareRun = (message: string, signatures: SignatureEntry[]) => Promise<() => Promise<ProofResult>>;

/** The median, or NaN for an empty list. */
export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1);
  return middle.reduce((sum, value) => sum + value, 0) / middle.length;
}

function sample(keys: SecretKey[], count: number): SecretKey[] {
  const left = [...keys];
  return Array.from({ length: count }, () => left.splice(randomInt(left.length), 1)).flat();
}

function medianStages(times: StageTime[]): StageTime[] {
  return [...new Set(times.map(({ stage }) => stage))].map((stage) => {
    const runs = times.filter((time) => time.stage === stage);
    return { stage, ms: median(runs.map(({ ms }) => ms)), products: median(runs.map(({ products }) => products)) };
  });
}

function signerCount(validators: number, { signers = Math.ceil((2 * validators) / 3), runs }: RunOptions): number {
  if (signers >= 1 && signers <= validators && runs >= 1) return signers;
  throw new MsigError("INVALID_ARGUMENT", `Cannot time ${runs} runs of ${signers} signers among ${validators}.`, {
    hint: `Give from 1 to ${validators} signers, and at least one run.`,
  });
}

/**
 * Times proofs for a test committee that has been set up. Each run proves a new message with a new draw of signers.
 * Signing is not timed, and no run is discarded.
 */
export async function benchFolder(dir: string, options: RunOptions): Promise<BenchResult> {
  const { runs, signal, onProgress } = options;
  const secretKeys = (await readKeysFile(dir)).entries.map((entry) => entry.secretKey());
  const signers = signerCount(secretKeys.length, options);
  const prepared = options.prepare ?? false;
  const prepareStart = performance.now();
  const written = prepared && (await prepare(dir, { signal, onProgress })).written;
  const loadStart = performance.now();
  using prover = await Prover.load(dir, { ...options, resident: true, prepared });
  const loadMs = performance.now() - loadStart;
  const { keyOrigin, firstPhase } = prover;
  const { suite, capacity } = prover.set;

  const time = async (
    stage: string,
    begin: PrepareRun,
  ): Promise<Pick<BenchResult, "medianMs" | "runsMs" | "stages">> => {
    const runsMs: number[] = [];
    const stages: StageTime[] = [];
    for (let run = 0; run < runs; run++) {
      onProgress?.({ stage, done: run, total: runs });
      const message = randomUUID();
      const signatures = sample(secretKeys, signers).map((key) => key.sign(message, suite));
      const timed = await begin(message, signatures);
      const start = performance.now();
      const result = await timed();
      runsMs.push(performance.now() - start);
      if (result.signers.length !== signers) throw new MsigError("INTERNAL", "The prover left out a good signature.");
      if (prepared && !prover.prepared) {
        throw new MsigError("INVALID_FILE", `The prover did not use ${folderFile(dir, "prepared")}.`, {
          hint: "Time it without preparing, or delete that file and try again.",
        });
      }
      stages.push(...result.stages);
    }
    return { medianMs: median(runsMs), runsMs, stages: medianStages(stages) };
  };
  const atOnce: PrepareRun = async (message, signatures) => () => prover.prove({ message, signatures }, { signal });
  const oneByOne: PrepareRun = async (message, signatures) => {
    const pending = prover.begin(message);
    for (const signature of signatures.slice(0, -1)) await pending.add([signature], { signal });
    return () => pending.finish({ signatures: signatures.slice(-1) }, { signal });
  };
  const whole = await time("proofs", atOnce);
  const last = prepared ? await time("last signatures", oneByOne) : undefined;
  const constraints = (await readKeyRecord(dir))?.constraints;
  const shape = { suite, validators: secretKeys.length, capacity, signers, runs, constraints, devices: prover.devices };
  return {
    ...shape,
    keyOrigin,
    firstPhase,
    kernel: kernel(),
    loadMs,
    ...whole,
    prepared,
    ...(written && { prepareMs: loadStart - prepareStart }),
    ...(last && { lastSignatureMs: last.medianMs, lastSignatureStages: last.stages }),
  };
}

/** Like `benchFolder`, for a temporary committee that this function creates and sets up. */
export async function bench(options: RunOptions & TestCommitteeOptions): Promise<BenchResult> {
  signerCount(options.validators, options);
  // A missing device should fail before the setup, which is slow.
  if (options.device) await listDevices(options);
  using scratch = temporaryFolder();
  await createTestCommittee(scratch.path, options);
  await setup(scratch.path, options);
  return await benchFolder(scratch.path, options);
}
