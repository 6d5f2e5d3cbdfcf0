import { type Committee, Prover as NativeProver, type VerifyingKey } from "@msig/core-native";
import type { FirstPhase } from "./ceremony/first-phase.ts";
import { type OpenSet, openSet } from "./committee.ts";
import { type DeviceOptions, deviceChoice } from "./devices.ts";
import type { Hex } from "./encoding.ts";
import { MsigError } from "./errors.ts";
import { folderFile } from "./files/folder.ts";
import { requireFile } from "./files/io.ts";
import { type KeyOrigin, type KeyTrust, keyMisfit, keyTrust, readKeyRecord } from "./files/key-record.ts";
import type { QuorumProof } from "./files/proof.ts";
import { callNative, type WorkOptions } from "./native.ts";
import { type Attendance, type ProofRequest, seatAtThreshold } from "./quorum.ts";
import type { ValidatorSet } from "./set/set.ts";
import { defaultTableBytes } from "./table-bytes.ts";

export interface ProverOptions extends WorkOptions, DeviceOptions {
  /** The set to prove for, in place of the folder's `validators.json`. */
  set?: ValidatorSet;
  /**
   * Spend time and memory while loading to make each proof faster. On by default; turn it off for a single proof. The key
   * is then read as each proof needs it, from a file that stays open.
   */
  resident?: boolean;
  /**
   * The most bytes for a resident CPU prover's tables: by default 1 GiB, or a quarter of the memory if that is less.
   * They shrink to fit what the process has left.
   */
  tableBytes?: number;
}

export interface StageTime {
  stage: string;
  ms: number;
  /** The field products that an MSM or the NTTs cannot do without; 0 for other stages, where they are not counted. */
  products: number;
}

export interface ProofResult extends Attendance {
  proof: QuorumProof;
  /** The weight that the proof publishes. */
  signedWeight: bigint;
  /** The weight of the signatures that count, which is more when less is claimed. */
  validWeight: bigint;
  /** The weight that the request's threshold came to. */
  threshold?: bigint;
  stages: StageTime[];
}

const REPLACE_KEY = {
  hint: "Copy circuit.zkey and circuit.zkey.json again from whoever ran the setup, or run setup() with `force`.",
  data: { reason: "provingKeyUnusable" },
};

/**
 * Holds one proving key and one set, and proves any number of messages, also at the same time. It never sees a secret.
 *
 * @example
 * const prover = await Prover.load("committee");
 * const { proof } = await prover.prove({ message: "Hello world", signatures });
 * prover.dispose();
 */
export class Prover {
  readonly set: ValidatorSet;
  readonly keyOrigin: KeyOrigin;
  readonly firstPhase: FirstPhase;
  readonly verifyingKey: VerifyingKey;
  /** The devices that it proves on, such as `["cuda:0", "cuda:1"]` or `["cpu"]`. */
  readonly devices: readonly string[];
  readonly #onWarning: WorkOptions["onWarning"];
  readonly #native: NativeProver;
  readonly #committee: Committee;
  readonly #zkeyPath: string;
  #running = 0;
  #disposed = false;

  private constructor(native: NativeProver, zkeyPath: string, open: OpenSet, trust: KeyTrust, work: WorkOptions) {
    this.#onWarning = work.onWarning;
    this.devices = native.devices.length > 0 ? native.devices : ["cpu"];
    this.#native = native;
    this.#zkeyPath = zkeyPath;
    this.#committee = open.committee;
    this.set = open.set;
    this.keyOrigin = trust.keyOrigin;
    this.firstPhase = trust.firstPhase;
    this.verifyingKey = native.verifyingKey;
  }

  /** Loads the folder's `circuit.zkey`, and checks it against the digest that `setup` recorded. */
  static async load(dir: string, options: ProverOptions = {}): Promise<Prover> {
    const { resident = true } = options;
    const path = folderFile(dir, "provingKey");
    const { set, committee } = await openSet(dir, options.set);
    await requireFile(path, "Make it with `msig setup`.");
    const record = await readKeyRecord(dir);
    const misfit = record && keyMisfit(record, set);
    if (misfit) {
      const { suite, capacity } = record.circuit;
      const summary = `${folderFile(dir, "keyRecord")} says that the key is for ${misfit}.`;
      throw new MsigError("KEY_MISMATCH", summary, {
        hint: `Make the set with the suite ${suite} and the capacity ${capacity}, or run setup() with \`force\`.`,
        data: { reason: "provingKeyMisfit", suite, capacity },
      });
    }
    const tableBytes = options.tableBytes ?? (resident ? defaultTableBytes() : 0);
    const load = { digest: record?.zkeyDigest, resident, tableBytes, devices: deviceChoice(options) };
    const native = await callNative((watch) => NativeProver.load(path, committee, load, watch), {
      ...options,
      hints: { INVALID_FILE: REPLACE_KEY, KEY_MISMATCH: REPLACE_KEY },
    });
    return new Prover(native, path, { set, committee }, keyTrust(record, native.verifyingKey), options);
  }

  /** Proves the valid signatures and reports the others. The proof has been verified. */
  async prove(request: ProofRequest, options: WorkOptions = {}): Promise<ProofResult> {
    if (this.#disposed) throw new MsigError("DISPOSED", "This prover has been disposed of.", { hint: "Load another." });
    this.#running++;
    try {
      return await this.#prove(request, options);
    } finally {
      this.#running--;
      if (this.#disposed) this.dispose();
    }
  }

  async #prove(request: ProofRequest, options: WorkOptions): Promise<ProofResult> {
    const { quorum, messageHex, threshold, attendance } = await seatAtThreshold(this.set, this.#committee, request);
    const { proof, tally } = await callNative((watch) => this.#native.prove(quorum, watch), {
      onWarning: this.#onWarning,
      ...options,
      hints: {
        PROOF_FAILED: {
          hint: `${this.#zkeyPath} may be damaged. ${REPLACE_KEY.hint}`,
          data: { reason: "provingKeySuspect", path: this.#zkeyPath },
        },
        INSUFFICIENT_WEIGHT: "Collect more signatures, or claim less.",
        UNPROVABLE_SIGNATURE: "Ask that validator to sign again.",
      },
    });
    const input = proof.input as QuorumProof["input"];
    return {
      proof: { proof: proof.proof as Hex[], input, messageHex },
      signedWeight: BigInt(input[2]),
      validWeight: BigInt(tally.validWeight),
      threshold,
      ...attendance(tally),
      stages: proof.stages,
    };
  }

  /** Frees the key once running proofs end. */
  dispose(): void {
    this.#disposed = true;
    if (this.#running === 0) this.#native.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
