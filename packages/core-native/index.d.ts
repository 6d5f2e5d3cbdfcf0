/**
 * The native core. Field elements are `0x` and 64 hex digits, big-endian, and are refused when not below their modulus.
 * Every function that returns a promise works off the JavaScript thread, unless the system gives no other. A failure is
 * an `Error` whose `code` is a `NativeErrorCode` and whose message names the file or value at fault.
 */

export type NativeErrorCode =
  | "INVALID_ARGUMENT"
  | "INVALID_SET"
  | "IO"
  /** A `.zkey` or `.wtns` that is cut, damaged or of another kind. */
  | "INVALID_FILE"
  /** The proving key is for another circuit, or the witness for another key. */
  | "KEY_MISMATCH"
  /** A ceremony's key has a secret that anyone can know, or is not the result of the contributions that it lists. */
  | "UNTRUSTED_KEY"
  /** The claim is above the weight of the valid signatures. */
  | "INSUFFICIENT_WEIGHT"
  /** A valid signature that the circuit cannot express. */
  | "UNPROVABLE_SIGNATURE"
  /** The finished proof did not verify, and was withheld. */
  | "PROOF_FAILED"
  /** A device that was asked for is not there, or cannot do the work. */
  | "DEVICE_UNAVAILABLE"
  /** The work would not fit the memory that the process may use, and was not begun. */
  | "INSUFFICIENT_MEMORY"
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
export function kernel(): "ifma" | "avx2" | "neon" | "scalar";

/** What this process may use, within its CPU affinity, its cgroups and its `ulimit`s. */
export interface Resources {
  /** The threads that share a proof. */
  threads: number;
  /** The lowest limit on its memory. */
  totalBytes: number;
  /** The most memory that a job would be given now. */
  freeBytes: number;
}

export function resources(): Resources;

export interface DeviceChoice {
  /** `cpu`, `cuda`, a list such as `cuda:0,2`, or `icicle-cpu`. */
  device: string;
  icicleDir?: string;
  /** How long one call to ICICLE may take. */
  timeoutMs?: number;
}

export interface DeviceInfo {
  /** As `--device` takes it, such as `cuda:2`. */
  name: string;
  kind: "cpu" | "cuda" | "icicle-cpu";
  description?: string;
  /** Absent where the device does not report its memory. */
  totalBytes?: number;
  freeBytes?: number;
  abilities: string[];
  /**
   * Comparisons with the CPU, when asked for. One without a `fault` passed. Those of a proof's kernels have their `size` in
   * points or rows, and if they passed, the time of one run on the device and on the CPU.
   */
  checks?: { name: string; fault?: string; size?: number; ms?: number; cpuMs?: number }[];
}

/** The ICICLE devices that are named: none for `cpu`. */
export function describeDevices(choice: DeviceChoice, check: boolean, watch?: Watch): Promise<DeviceInfo[]>;

export interface DeviceCounters {
  name: string;
  /** The proofs that it had a share in, the points of its MSMs, and its Merkle hashes. */
  total: { proofs: number; points: number; hashes: number };
  /** The same, as means over the last ten seconds. */
  perSecond: { proofs: number; points: number; hashes: number };
  busyMs: number;
  /** What msig holds on the device. */
  memoryBytes: number;
  /** How often it has been set aside. */
  errors: number;
  /** Why it is set aside, while it is. */
  fault?: string;
}

export function deviceCounters(): DeviceCounters[];

/** The warnings about devices since the last call, a sentence each. */
export function takeWarnings(): string[];

export interface SetupResult {
  circuitVersion: number;
  constraints: number;
  /** A fast digest of the file, for `LoadOptions.digest`. */
  zkeyDigest: string;
  verifyingKey: VerifyingKey;
}

/** A development setup. It writes straight to `zkeyPath`: give it a temporary name and rename. So do the exports. */
export function setup(circuit: CircuitShape, zkeyPath: string, watch?: Watch): Promise<SetupResult>;

/** One step of a ceremony's second phase. */
export interface Contribution {
  /** What the contributor called themselves. Anyone who held the key later could have changed it. */
  name?: string;
  /** The 128 hex digits that snarkjs printed for the contributor. */
  hash: string;
  /** A `beacon` is derived from a public value, so it adds nothing secret. */
  kind: "secret" | "beacon";
}

/**
 * Checks all of a ceremony's key that can be checked without its `.ptau`: its sizes, its A and B matrices, that its
 * points are on their curves, and that it has a contribution that is no beacon. Contributions are in their order.
 */
export function auditKey(
  circuit: CircuitShape,
  zkeyPath: string,
  watch?: Watch,
): Promise<{ key: SetupResult; contributions: Contribution[] }>;

/** Refuses a file that is not a `.ptau` over BN254, prepared for phase 2 and large enough for the circuit. */
export function checkPtau(circuit: CircuitShape, path: string): Promise<void>;

/** One of msig's circuits, or the path of any circuit's `.r1cs`. */
export type CeremonyCircuit = CircuitShape | string;

/** What a key records of its ceremony. */
export interface CeremonyHistory {
  /** 128 hex digits that stand for the ceremony's first key, as snarkjs prints them. */
  circuitHash: string;
  /** In the order in which they were made. */
  contributions: Contribution[];
}

export interface FirstPhase {
  /** BLAKE2b-512 of the whole `.ptau`, in hex. Every point that was read went into it. */
  ptauHash: string;
}

/** Writes a ceremony's first key, straight to `zkeyPath`. */
export function startCeremony(
  circuit: CeremonyCircuit,
  ptauPath: string,
  zkeyPath: string,
  watch?: Watch,
): Promise<CeremonyHistory & FirstPhase>;

export interface NextContribution {
  /** At most 64 UTF-16 code units, which is all that snarkjs keeps. */
  name?: string;
  /** Derives the secret from 1 to 255 bytes, hashed 2^`exponent` times. Without it, the secret comes from the OS. */
  beacon?: { hash: Uint8Array; exponent: number };
}

/** Writes the key with one more contribution, straight to `outPath`. It checks the earlier ones, but not the points. */
export function contribute(
  zkeyPath: string,
  outPath: string,
  contribution: NextContribution,
  watch?: Watch,
): Promise<CeremonyHistory>;

/**
 * Refuses a key unless it comes from this circuit, this `.ptau` and the contributions that it lists. It may list none, or
 * only beacons: `weakness` then says so, as it does of any other secret that anyone can know.
 */
export function verifyCeremony(
  circuit: CeremonyCircuit,
  ptauPath: string,
  zkeyPath: string,
  watch?: Watch,
): Promise<CeremonyHistory & FirstPhase & { verifyingKey: VerifyingKey; weakness?: string }>;

export function exportR1cs(circuit: CircuitShape, path: string, watch?: Watch): Promise<{ constraints: number }>;

/**
 * Writes the key's prepared file, straight to `path`. It depends on the key alone, and not on a set. With `digest`, a key
 * that has another is refused.
 */
export function prepare(
  circuit: CircuitShape,
  zkeyPath: string,
  digest: string | undefined,
  path: string,
  watch?: Watch,
): Promise<void>;

/** Why a prover would not use this prepared file with this key, as a sentence without its full stop; or null if it would. */
export function checkPrepared(zkeyPath: string, path: string): Promise<string | null>;

/**
 * Remembers the checks and the partial sums of one message's signatures, for one set: the first valid signature of each
 * slot, in about 1 kB. A call that is given it skips what it holds, and gives the same result as without it.
 */
export class HeadStart {
  private constructor();
}

/** A set whose rules and keys have been checked. */
export class Committee {
  static open(set: ValidatorSet): Promise<Committee>;
  readonly root: string;
  /** An empty head start for the proof of this message. */
  begin(m: string): HeadStart;
  tally(quorum: Quorum, start?: HeadStart): Promise<Tally>;
  exportWitness(quorum: Quorum, path: string): Promise<Tally>;
}

export interface LoadOptions {
  /** When given, a file with another digest is refused. */
  digest?: string;
  /** The path of a file from `prepare`. If anything is wrong with it, now or later, the prover goes on without it. */
  prepared?: string;
  /**
   * Spend time and memory now to make each proof faster. Leave it off for a single proof: on the CPU, the file then stays
   * open, and each proof reads it.
   */
  resident?: boolean;
  /** The most that a resident prover's precomputed tables may take, in bytes, on the host or on each device. By default none. */
  tableBytes?: number;
  devices?: DeviceChoice;
}

export class Prover {
  static load(zkeyPath: string, committee: Committee, options?: LoadOptions, watch?: Watch): Promise<Prover>;
  readonly verifyingKey: VerifyingKey;
  /** The names of its ICICLE devices. */
  readonly devices: string[];
  /** Whether it uses a prepared file now. */
  readonly prepared: boolean;
  /** Why it does not use the one that it was given, as a sentence without its full stop. */
  readonly preparedFault: string | null;
  /**
   * Checks these signatures, and does their share of a proof, on the CPU. A prover that does not hold its key only checks
   * them. Calls may overlap, and can be cancelled between two signatures. The tally is of this call's signatures.
   */
  advance(quorum: Omit<Quorum, "claim">, start: HeadStart, watch?: Watch): Promise<Tally>;
  /** Calls may overlap. Every proof has been verified. It is of the quorum's signatures, whatever `start` holds. */
  prove(quorum: Quorum, watch?: Watch, start?: HeadStart): Promise<{ proof: Proof; tally: Tally }>;
  /** Frees the key once running proofs end. */
  dispose(): void;
}

/** A file's path, or its bytes, which are copied before the call returns. */
export type Source = string | Uint8Array;

/** Proves any circom circuit over BN254. Either path may be a pipe; the key is read first. */
export function proveFiles(zkey: Source, wtns: Source, watch?: Watch, devices?: DeviceChoice): Promise<Proof>;

/** Any circom circuit's key, in memory for many proofs. It needs its file no longer. */
export class CircomKey {
  static load(zkey: Source, options?: Pick<LoadOptions, "tableBytes" | "devices">, watch?: Watch): Promise<CircomKey>;
  readonly verifyingKey: VerifyingKey;
  /** Calls may overlap. Every proof has been verified. */
  prove(wtns: Source, watch?: Watch): Promise<Proof>;
  /** Frees the key once running proofs end. */
  dispose(): void;
}

/** False for any proof or input that is not valid, points off the curve and values out of range included. */
export function verify(key: VerifyingKey, proof: string[], input: string[]): Promise<boolean>;

/** It hashes bytes, in which a field element is 32, little-endian. Only `poseidon2` has a tag. */
export interface Hash {
  name: "poseidon2" | "mimc" | "keccak256" | "keccak512" | "sha3-256" | "sha3-512" | "blake2s";
  tag?: string;
}

/** The digests of the inputs of `inputSize` bytes in `data`, one after the other. */
export function hashBatch(
  hash: Hash,
  inputSize: number,
  data: Uint8Array,
  devices: DeviceChoice,
  watch?: Watch,
): Promise<Uint8Array>;

export interface TreeSpec {
  leafSize: number;
  /** From the leaves up. */
  layers: { hash: Hash; arity: number }[];
  padding: "zero" | "last";
  /** The lowest layer whose nodes are wanted. */
  keepFrom: number;
  /** Recompute on the CPU all that a device gives, and not only samples. */
  confirm: boolean;
}

export interface Tree {
  /** For each layer from `keepFrom` up, its nodes that cover at least one given leaf. */
  levels: Uint8Array[];
  /** The value of every further node of that layer. Empty if it has no more. */
  fillers: Uint8Array[];
}

export function buildTree(spec: TreeSpec, leaves: Uint8Array, devices: DeviceChoice, watch?: Watch): Promise<Tree>;
