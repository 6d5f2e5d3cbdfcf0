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
import { RefCount } from "../native/ref-count.ts";
import { type OpenSet, openSet } from "../set/committee.ts";
import type { ValidatorSet } from "../set/set.ts";
import { type AssignedQuorum, assignSlots, enforceThreshold, hashedMessage } from "./assign-slots.ts";
import { IncrementalProof, type PendingProof, type ProverCalls } from "./pending-proof.ts";
import { findProvingKey, KEY_HINTS, REPLACE_KEY } from "./proving-key.ts";
import type { ProofRequest } from "./quorum.ts";
import type { ProofResult } from "./result.ts";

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
  readonly #refs: RefCount;
  #hasWarned = false;

  private constructor(native: NativeProver, zkeyPath: string, open: OpenSet, trust: KeyTrust, work: WorkOptions) {
    this.#onWarning = work.onWarning;
    this.devices = native.devices.length > 0 ? native.devices : ["cpu"];
    this.#native = native;
    this.#refs = new RefCount(
      native,
      () => new MsigError("DISPOSED", "This prover has been disposed of.", { hint: "Load another." }),
    );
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
    return this.#refs.retain(async () => {
      const message = hashedMessage(request.message);
      // With a threshold the signatures are tallied first, and the head start spares their second check.
      const { tally, prove } = this.#calls(message.m);
      const assign = (claim?: bigint): AssignedQuorum => assignSlots(this.set, message, request.signatures, { claim });
      return prove(await enforceThreshold(this.set, request, assign, tally), options);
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
    this.#refs.throwIfDisposed();
    const hashed = hashedMessage(message);
    return new IncrementalProof(this.set, hashed, this.#calls(hashed.m));
  }

  #calls(m: Hex): ProverCalls {
    const headStart = this.#committee.begin(m);
    return {
      retain: (work) => this.#refs.retain(work),
      tally: (quorum) => callNative(() => this.#committee.tally(quorum, headStart), { onWarning: this.#onWarning }),
      advance: (quorum, options) =>
        callNative((watch) => this.#native.advance(quorum, headStart, watch), {
          onWarning: this.#onWarning,
          ...options,
        }),
      prove: (assigned, options) => this.#prove(assigned, headStart, { onWarning: this.#onWarning, ...options }),
    };
  }

  #warnOfPreparedFault(options: WorkOptions): void {
    const fault = this.#native.preparedFault;
    if (fault === null || this.#hasWarned) return;
    this.#hasWarned = true;
    warn(options, `${fault}. Proofs go on without it, more slowly. Delete it, and run \`msig prepare\`.`);
  }

  async #prove(assigned: AssignedQuorum, headStart: HeadStart, options: WorkOptions): Promise<ProofResult> {
    const { quorum, messageHex, threshold, attendance } = assigned;
    const { proof, tally } = await callNative((watch) => this.#native.prove(quorum, watch, headStart), {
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
    this.#refs.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
