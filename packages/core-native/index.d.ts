/**
 * The native core. Field elements are `0x` and 64 hex digits, big-endian, and are refused when not below their modulus.
 * Every function that returns a promise works off the JavaScript thread. A failure is an `Error` whose `code` is a
 * `NativeErrorCode` and whose message names the file or value at fault.
 */

export type NativeErrorCode =
  | "INVALID_ARGUMENT"
  | "INVALID_SET"
  | "IO"
  /** A `.zkey` or `.wtns` that is cut, damaged or of another kind. */
  | "INVALID_FILE"
  /** The proving key is for another circuit, or the witness for another key. */
  | "KEY_MISMATCH"
  /** The claim is above the weight of the valid signatures. */
  | "INSUFFICIENT_WEIGHT"
  /** A valid signature that the circuit cannot express. */
  | "UNPROVABLE_SIGNATURE"
  /** The finished proof did not verify, and was withheld. */
  | "PROOF_FAILED"
  | "DISPOSED"
  | "ABORTED"
  | "INTERNAL";

export type Suite = "poseidon2" | "mimc";

/** How a caller follows and stops one piece of work. */
export interface Watch {
  /** `done` of `total` steps of the named stage are finished. */
  onProgress?: (progress: { stage: string; done: number; total: number }) => void;
  cancel?: CancelToken;
}

export class CancelToken {
  constructor();
  /** The work rejects with `ABORTED` at its next checkpoint. */
  cancel(): void;
}

export interface CircuitShape {
  suite: Suite;
  capacity: number;
}

export interface ValidatorSet extends CircuitShape {
  /** In slot order, each in its 32-byte encoding. */
  publicKeys: Uint8Array[];
  /** Decimal, one for each key. */
  weights: string[];
}

export interface SlotSignature {
  slot: number;
  signature: Uint8Array;
}

export interface Quorum {
  m: string;
  /** Each is checked. A bad one is left out and reported; of several for one slot, the first valid one counts. */
  signatures: SlotSignature[];
  /** The decimal weight to publish. By default the exact total. */
  claim?: string;
}

/** What became of a quorum's signatures. */
export interface Tally {
  /** The decimal weight of the signatures that count. */
  validWeight: string;
  /** `index` is the place in `Quorum.signatures`; `reason` is a clause such as "s is not below the group order". */
  rejected: { index: number; reason: string }[];
}

/** Points are in the order that the EVM takes them: `[x, y]` in G1 and `[x.im, x.re, y.im, y.re]` in G2. */
export interface VerifyingKey {
  alpha: string[];
  beta: string[];
  gamma: string[];
  delta: string[];
  /** One point for the constant, then one for each public input. */
  ic: string[][];
}

export interface Proof {
  /** A, B and C: eight coordinates in the EVM's order. */
  proof: string[];
  input: string[];
  stages: { stage: string; ms: number; products: number }[];
}

/** The kernel that this process uses. Throws when `MSIG_KERNEL` names one that this CPU lacks. */
export function kernel(): "ifma" | "scalar";

export interface SetupResult {
  circuitVersion: number;
  constraints: number;
  /** A fast digest of the file, for `LoadOptions.digest`. */
  zkeyDigest: string;
  verifyingKey: VerifyingKey;
}

/** A development setup. It writes straight to `zkeyPath`: give it a temporary name and rename. So do the exports. */
export function setup(circuit: CircuitShape, zkeyPath: string, watch?: Watch): Promise<SetupResult>;

export function exportR1cs(circuit: CircuitShape, path: string, watch?: Watch): Promise<{ constraints: number }>;

/** A set whose rules and keys have been checked. */
export class Committee {
  static open(set: ValidatorSet): Promise<Committee>;
  readonly root: string;
  tally(quorum: Quorum): Promise<Tally>;
  exportWitness(quorum: Quorum, path: string): Promise<Tally>;
}

export interface LoadOptions {
  /** When given, a file with another digest is refused. */
  digest?: string;
  /** Spend time and memory now to make each proof faster. Leave it off for a single proof. */
  resident?: boolean;
  /** The most that a resident prover's precomputed tables may take, in bytes. By default there are none. */
  tableBytes?: number;
}

export class Prover {
  static load(zkeyPath: string, committee: Committee, options?: LoadOptions, watch?: Watch): Promise<Prover>;
  readonly verifyingKey: VerifyingKey;
  /** Calls may overlap. Every proof has been verified. */
  prove(quorum: Quorum, watch?: Watch): Promise<{ proof: Proof; tally: Tally }>;
  /** Frees the key once running proofs end. */
  dispose(): void;
}

/** Proves any circom circuit over BN254. */
export function proveFiles(zkeyPath: string, wtnsPath: string, watch?: Watch): Promise<Proof>;

/** False for any proof or input that is not valid, points off the curve and values out of range included. */
export function verify(key: VerifyingKey, proof: string[], input: string[]): Promise<boolean>;
