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
   * Keeps the key in memory and precomputes tables, which slows loading and speeds up each proof. On by default. Turn
   * it off for a single proof: the key's file then stays open, and each proof reads what it needs.
   */
  resident?: boolean;
  /**
   * The memory budget of a resident prover's tables, on the host or on each device. By default 1 GiB, or a quarter of
   * the memory if that is less. The tables shrink to fit the memory that the process has left.
   */
  tableBytes?: number;
  /** Uses the folder's `circuit.prepared`, if it exists and matches the key. On by default. */
  prepared?: boolean;
}

/**
 * Proves any number of messages, concurrently too, for one set with one proving key. It never sees a secret key.
 *
 * @example
 * const prover = await Prover.load("committee");
 * const { proof } = await prover.prove({ message: "Hello world", signatures });
 * prover.dispose();
 */
export class Prover {
  readonly set: ValidatorSet;
  /** Where the proving key comes from, and so who might be able to forge proofs. */
  readonly keyOrigin: KeyOrigin;
  readonly firstPhase: FirstPhase;
  readonly verifyingKey: VerifyingKey;
  /** The devices that this prover uses, such as `["cuda:0", "cuda:1"]` or `["cpu"]`. */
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
    const native = await callNative((monitor) => NativeProver.load(path, committee, load, monitor), call);
    const prover = new Prover(native, path, { set, committee }, keyTrust(record, native.verifyingKey), options);
    prover.#warnOfPreparedFault(options);
    return prover;
  }

  /** Whether this prover is using `circuit.prepared`. It becomes false if that file turns out to be faulty. */
  get prepared(): boolean {
    return this.#native.prepared;
  }

  /** Proves the valid signatures, and lists the others in `rejected`. The proof is verified before it is returned. */
  prove(request: ProofRequest, options: WorkOptions = {}): Promise<ProofResult> {
    return this.#refs.retain(async () => {
      const message = hashedMessage(request.message);
      // A threshold is checked by tallying the signatures before proving. The two calls share a `HeadStart`, so each
      // signature is still verified only once.
      const { tally, prove } = this.#calls(message.m);
      const assign = (claim?: bigint): AssignedQuorum => assignSlots(this.set, message, request.signatures, { claim });
      return prove(await enforceThreshold(this.set, request, assign, tally), options);
    });
  }

  /**
   * Begins a proof before its signatures have arrived, so that less work is left after the last one.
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
        callNative((monitor) => this.#native.advance(quorum, headStart, monitor), {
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
    const { proof, tally } = await callNative((monitor) => this.#native.prove(quorum, monitor, headStart), {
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
    // If the native prover had to retry without the prepared file and then succeeded, that file was at fault.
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

  /** Frees the proving key, as soon as the running proofs have ended. Later calls fail with the code `DISPOSED`. */
  dispose(): void {
    this.#refs.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
