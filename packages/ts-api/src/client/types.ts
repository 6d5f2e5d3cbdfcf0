// What the service's HTTP API takes and gives. Weights are decimal strings, and times are milliseconds since 1970.

import type { Hex } from "../encoding.ts";
import type { QuorumProof } from "../formats/proof.ts";
import type { Proposal } from "../proposal/proposal.ts";
import type { Suite } from "../suite.ts";

export interface TransactionProgress {
  /** `waiting`: not signed yet, or to be signed again. `refused`: it cannot succeed, and is not tried again. */
  status: "waiting" | "sent" | "executed" | "refused";
  hash?: Hex;
  blockNumber?: number;
  gasUsed?: number;
  /** Why it waits, was refused, or is executed without a `hash`. */
  reason?: string;
}

/** Its proposal's type, or `plain` while it has none. */
export type MessageKind = Proposal["primaryType"] | "plain";

export interface MessageSummary {
  m: Hex;
  kind: MessageKind;
  /** What its proposal does, in one line. A plain message has none. */
  description?: string;
  /** The public key that signed it first. */
  openedBy: Hex;
  /** The first 64 bytes. */
  previewHex: Hex;
  messageBytes: number;
  status: "collecting" | "queued" | "proving" | "proved" | "failed";
  /** The set that the next three fields are counted for. */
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
  /** Newest first, but for those of a validator that has opened many which nobody else has signed. They come last. */
  messages: ListedMessage[];
  /** The `before` of the next page. The last page has none. */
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
  /** In its MSMs. Unlike proofs, these add up over devices. An older service does not say. */
  pointsPerSecond?: number;
  /** From 0 to 1. */
  busy: number;
  memoryBytes: number;
}

export interface DeviceStatus {
  name: string;
  /** Since its worker started. A proof that is split counts for each device that had a share in it. */
  total: { proofs: number; points: number; hashes: number };
  busyMs: number;
  memoryBytes: number;
  errors: number;
  /** Why it is set aside, while it is. */
  fault?: string;
  /** Oldest first. An event holds only the newest. */
  samples: DeviceSample[];
}

export interface WorkerStatus {
  name: string;
  /** `stale`: it has stopped reporting. `refused`: it has another proving key. */
  state: "live" | "stale" | "stopped" | "refused";
  seenAt: number;
  kernel: string;
  /** Whether it uses a prepared key. Absent for a worker that does not say. */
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
  /** What is wrong, a sentence each: all that stops work, such as a full disk or a chain that is down. */
  problems: string[];
  committee: {
    root: Hex;
    suite: Suite;
    capacity: number;
    validators: number;
    totalWeight: string;
    threshold: string;
    keyOrigin: "development" | "unverified" | "ceremony";
    /** `known` if the key was verified against a public `.ptau`. A service of an earlier release does not say. */
    firstPhase?: "known" | "unknown";
  };
  messages: { collecting: number; queued: number; proving: number; failed: number };
  /** Only when the service has a wallet. */
  transactions?: Record<TransactionProgress["status"], number>;
  /** Once the chain has answered. `chainId` and `balance`, which is in wei, are decimal. */
  wallet?: { address: string; chainId: string; balance: string };
  /** Its size with its write-ahead log, and the room that is left on its disk. */
  database: { bytes: number; freeBytes: number };
  /** How long the oldest message has waited for its quorum, its proof or its transaction. Absent where none waits. */
  oldestWaitingMs?: { collecting?: number; queued?: number; transaction?: number };
  /** The most that one validator may have stored without a quorum. */
  quotaBytes: number;
  /** In milliseconds, over the latest proofs. `total` runs from the quorum to the stored proof. Absent before the first. */
  latency?: { proofs: number; total: Percentiles; stages: ({ stage: string } & Percentiles)[] };
  workers: WorkerStatus[];
}

export interface Participation {
  /** How many of the latest messages were looked at. */
  messages: number;
  validators: {
    slot: number;
    publicKey: Hex;
    name?: string;
    weight: string;
    signed: number;
    /** When its latest new signature was stored. */
    lastSignedAt?: number;
    /** What counts against its quota. */
    storedBytes: number;
  }[];
}

export type ServiceEvent = { type: "status"; data: ServiceStatus } | { type: "message"; data: MessageSummary };
