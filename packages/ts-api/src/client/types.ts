// The types of the service's HTTP API. Weights are decimal strings, and times are Unix milliseconds.

import type { Hex } from "../encoding.ts";
import type { QuorumProof } from "../formats/proof.ts";
import type { Proposal } from "../proposal/proposal.ts";
import type { Suite } from "../suite.ts";

export interface TransactionProgress {
  /**
   * `waiting` means that the transaction is not signed yet, or must be signed again. `refused` means that it cannot
   * succeed, and will not be retried.
   */
  status: "waiting" | "sent" | "executed" | "refused";
  hash?: Hex;
  blockNumber?: number;
  gasUsed?: number;
  /** Why the transaction is waiting, was refused, or counts as executed without a `hash`. */
  reason?: string;
}

/** The type of a message's proposal, or `plain` while the service knows no proposal for it. */
export type MessageKind = Proposal["primaryType"] | "plain";

export interface MessageSummary {
  /** The message's hash, as `hashMessage` returns it. */
  m: Hex;
  kind: MessageKind;
  /** What the message's proposal does, in one line. Absent for a plain message. */
  description?: string;
  /** The public key of the message's first signer. */
  openedBy: Hex;
  /** The first 64 bytes of the message. */
  previewHex: Hex;
  messageBytes: number;
  status: "collecting" | "queued" | "proving" | "proved" | "failed";
  /** The root of the set that `signers`, `signedWeight` and `threshold` refer to. */
  root: Hex;
  signers: number;
  signedWeight: string;
  threshold: string;
  createdAt: number;
  /** Why proving failed. */
  error?: string;
  /** Only when the service has a wallet. */
  transaction?: TransactionProgress;
}

export interface ListedMessage extends MessageSummary {
  /** The public keys whose signatures count. For a message of an earlier set, all that signed it. */
  signedBy: Hex[];
}

export interface MessagePage {
  /** Newest first. If one validator has opened many messages that nobody else has signed, those come last. */
  messages: ListedMessage[];
  /** The cursor to pass as `before` for the next page. Absent on the last page. */
  next?: string;
}

export interface MessageProgress extends ListedMessage {
  messageHex: Hex;
  /** The newest finished proof, as the content of a `proof.json`. */
  proof?: QuorumProof & { version: number };
  proposal?: Record<string, unknown>;
}

export interface BundleReceipt extends MessageSummary {
  /** How many signatures are valid, whether or not the service had them before. */
  accepted: number;
  rejected: { index: number; reason: string }[];
}

/** A device's work between two reports of its worker, about a second apart. */
export interface DeviceSample {
  time: number;
  proofsPerSecond: number;
  /** MSM points per second. Unlike proofs, points can be summed over devices. Older services omit this. */
  pointsPerSecond?: number;
  /** The fraction of the time that the device was busy, from 0 to 1. */
  busy: number;
  memoryBytes: number;
}

export interface DeviceStatus {
  name: string;
  /** Totals since the worker started. A proof that is split among devices counts once for each of them. */
  total: { proofs: number; points: number; hashes: number };
  busyMs: number;
  memoryBytes: number;
  errors: number;
  /** Why the device is out of use. Absent while it works. */
  fault?: string;
  /** Recent samples, oldest first. A status event carries only the newest. */
  samples: DeviceSample[];
}

export interface WorkerStatus {
  name: string;
  /** `stale` means that the worker has stopped reporting, and `refused` that it has another proving key. */
  state: "live" | "stale" | "stopped" | "refused";
  seenAt: number;
  kernel: string;
  /** Whether the worker uses a prepared key. Absent if it does not report that. */
  prepared?: boolean;
  devices: DeviceStatus[];
}

export interface Percentiles {
  p50: number;
  p90: number;
  p99: number;
}

export interface ServiceStatus {
  time: number;
  ready: boolean;
  /** One message for each problem that stops work, such as a full disk or an unreachable chain. */
  problems: string[];
  committee: {
    root: Hex;
    suite: Suite;
    capacity: number;
    validators: number;
    totalWeight: string;
    threshold: string;
    keyOrigin: "development" | "unverified" | "ceremony";
    /** `known` if the key was verified against a public `.ptau`. Older services omit this. */
    firstPhase?: "known" | "unknown";
  };
  messages: { collecting: number; queued: number; proving: number; failed: number };
  /** Only when the service has a wallet. */
  transactions?: Record<TransactionProgress["status"], number>;
  /** Present once the RPC node has answered. `chainId` and `balance` (in wei) are decimal strings. */
  wallet?: { address: string; chainId: string; balance: string };
  /** The database's size, including its write-ahead log, and the free space on its disk. */
  database: { bytes: number; freeBytes: number };
  /**
   * How long the oldest message has waited for its quorum, its proof or its transaction. A field is absent if no
   * message is waiting at that stage.
   */
  oldestWaitingMs?: { collecting?: number; queued?: number; transaction?: number };
  /** Each validator's quota: the bytes that it may have stored for messages that lack a quorum. */
  quotaBytes: number;
  /**
   * Proving latency in milliseconds, over the latest proofs. `total` runs from reaching the quorum to storing the
   * proof. Absent until the first proof.
   */
  latency?: { proofs: number; total: Percentiles; stages: ({ stage: string } & Percentiles)[] };
  workers: WorkerStatus[];
}

export interface Participation {
  /** The number of recent messages that the `signed` counts cover. */
  messages: number;
  validators: {
    slot: number;
    publicKey: Hex;
    name?: string;
    weight: string;
    signed: number;
    /** When the service last stored a new signature from this validator. */
    lastSignedAt?: number;
    /** The bytes that count against this validator's quota. */
    storedBytes: number;
  }[];
}

export type ServiceEvent = { type: "status"; data: ServiceStatus } | { type: "message"; data: MessageSummary };
