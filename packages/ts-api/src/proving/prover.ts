import { type Committee, type HeadStart, Prover as NativeProver, type VerifyingKey } from "@msig/core-native";
import type { FirstPhase } from "../ceremony/first-phase.ts";
import type { Hex } from "../encoding.ts";
import { MsigError } from "../errors.ts";
import { folderFile } from "../files/folder.ts";
import { exists } from "../files/io.ts";
import { type KeyOrigin, type KeyTrust, keyTrust } from "../formats/key-record.ts";
import type { QuorumProof } from "../formats/proof.ts";
import type { Message } from "../message.ts";
import { callNative, type WorkOptions, warn } from "../native/call.ts";
import { type DeviceOptions, deviceChoice } from "../native/devices.ts";
import { defaultTableBytes } from "../native/host.ts";
import { type OpenSet, openSet } from "../set/committee.ts";
import type { ValidatorSet } from "../set/set.ts";
import { BegunProof, type PendingProof, type Steps } from "./pending-proof.ts";
import { findProvingKey, KEY_HINTS, REPLACE_KEY } from "./proving-key.ts";
import {
  type Attendance,
  hashedMessage,
  type ProofRequest,
  type SeatedQuorum,
  seatAtThreshold,
  seatSignatures,
} from "./quorum.ts";

export interface ProverOptions extends WorkOptions, DeviceOptions {
  /** The set to prove for, in place of the folder's `validators.json`. */
  set?: ValidatorSet;
  /**
   * Spend time and memory while loading to make each proof faster. On by default; turn it off for a single proof. The key
   * is then read as each proof needs it, from a file that stays open.
   */
  resident?: boolean;
  /**
   * The most bytes for a resident prover's tables, on the host or on each device: by default 1 GiB, or a quarter of the memory if that is less.
   * They shrink to fit what the process has left.
   */
  tableBytes?: number;
  /** Use the folder's `circuit.prepared`, if it is there and fits the key. On by default. */
  prepared?: boolean;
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
  #hasWarned = false;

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
    const { set, committee } = await openSet(dir, options.set);
    const { path, record } = await findProvingKey(dir, set);
    const cache = folderFile(dir, "prepared");
    const prepared = options.prepared !== false && (await exists(cache)) ? cache : undefined;
    const tableBytes = options.tableBytes ?? (resident ? defaultTableBytes() : 0);
    const load = { digest: record?.zkeyDigest, prepared, resident, tableBytes, devices: deviceChoice(options) };
    const call = { ...options, hints: KEY_HINTS };
    const native = await callNative((watch) => NativeProver.load(path, committee, load, watch), call);
    const prover = new Prover(native, path, { set, committee }, keyTrust(record, native.verifyingKey), options);
    prover.#warnOfPreparedFault(options);
    return prover;
  }

  /** Whether it uses `circuit.prepared` now. It turns false if that file fails. */
  get prepared(): boolean {
    return this.#native.prepared;
  }

  /** Proves the valid signatures and reports the others. The proof has been verified. */
  prove(request: ProofRequest, options: WorkOptions = {}): Promise<ProofResult> {
    return this.#hold(async () => {
      const message = hashedMessage(request.message);
      // With a threshold the signatures are tallied first, and the head start spares their second check.
      const { tally, prove } = this.#steps(message.m);
      const seat = (claim?: bigint): SeatedQuorum => seatSignatures(this.set, message, request.signatures, { claim });
      return prove(await seatAtThreshold(this.set, request, seat, tally), options);
    });
  }

  /**
   * Begins a proof before its signatures are there, so that less is left to do after the last one.
   *
   * @example
   * const pending = prover.begin("Hello world");
   * const { validWeight } = await pending.add([first, second]);
   * const { proof } = await pending.finish({ signatures: [last], threshold: "2/3" });
   */
  begin(message: Message): PendingProof {
    this.#refuseIfDisposed();
    const hashed = hashedMessage(message);
    return new BegunProof(this.set, hashed, this.#steps(hashed.m));
  }

  #steps(m: Hex): Steps {
    const start = this.#committee.begin(m);
    return {
      hold: (work) => this.#hold(work),
      tally: (quorum) => callNative(() => this.#committee.tally(quorum, start), { onWarning: this.#onWarning }),
      advance: (quorum, options) =>
        callNative((watch) => this.#native.advance(quorum, start, watch), { onWarning: this.#onWarning, ...options }),
      prove: (seated, options) => this.#prove(seated, start, { onWarning: this.#onWarning, ...options }),
    };
  }

  #refuseIfDisposed(): void {
    if (this.#disposed) throw new MsigError("DISPOSED", "This prover has been disposed of.", { hint: "Load another." });
  }

  async #hold<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#refuseIfDisposed();
    this.#running++;
    try {
      return await work();
    } finally {
      this.#running--;
      if (this.#disposed) this.dispose();
    }
  }

  #warnOfPreparedFault(options: WorkOptions): void {
    const fault = this.#native.preparedFault;
    if (fault === null || this.#hasWarned) return;
    this.#hasWarned = true;
    warn(options, `${fault}. Proofs go on without it, more slowly. Delete it, and run \`msig prepare\`.`);
  }

  async #prove(seated: SeatedQuorum, start: HeadStart, options: WorkOptions): Promise<ProofResult> {
    const { quorum, messageHex, threshold, attendance } = seated;
    const { proof, tally } = await callNative((watch) => this.#native.prove(quorum, watch, start), {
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
    // Only now is the prepared file known to be at fault, and not the key.
    this.#warnOfPreparedFault(options);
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
