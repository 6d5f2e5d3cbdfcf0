import type { Finality } from "@msig/chain/client/finality";
import type { Rotation } from "@msig/chain/contract/rotation";
import type { NodeOptions } from "@msig/chain/open";
import type { ValidatorSet } from "@msig/ts-api/set/set";
import type { Hex, UnlockedKey } from "@msig/ts-api/signer";

export interface SourceOptions {
  /** Nodes of the source chain. Each is queried, and all must agree. */
  rpcUrls: string[];
  emitter: Hex;
  /** The hash of the event's signature, which is its topic 0. */
  topic: Hex;
  /** Sign only the logs that have these values, in lower-case hex, as their topics 1, 2 or 3. */
  filter?: Partial<Record<1 | 2 | 3, Hex>>;
  /** The first block that a new journal reads. */
  fromBlock?: number;
  finality: Finality;
}

export interface DestinationOptions extends NodeOptions {
  /** The address of any `QuorumControlled` contract. */
  contract: Hex;
  finality: Finality;
}

export interface PolicyOptions {
  /** The path of the user's module. */
  module: string;
  /** How long the policy may take over one proposal. */
  timeoutMs?: number;
  /** The current committee's suite and capacity, which a rotation must keep. Undefined if they are not known. */
  presentSize(): Promise<Pick<ValidatorSet, "suite" | "capacity"> | undefined>;
  /** Throws unless the rotation passes every check, with nothing left unchecked. */
  checkRotation(rotation: Rotation, signal: AbortSignal): Promise<void>;
}

export interface ValidatorOptions {
  signer: UnlockedKey;
  /** The path of the journal, a SQLite file. */
  journal: string;
  services: { url: string; token?: string }[];
  destination: DestinationOptions;
  /** The events to attest to. Without it, none is. */
  source?: SourceOptions;
  /** What decides on proposals. Without it, none is signed. */
  policy?: PolicyOptions;
  /**
   * Resume after a halt. A halt that happens during this run can be cleared only after one start without this option.
   */
  clearHalt?: boolean;
  /** Where to serve health and metrics. Without a port, nothing listens. */
  host?: string;
  port?: number;
  /** The interval at which nodes and services are polled, and the unit of every back-off. 2 s by default. */
  pollMs?: number;
  logLevel?: string;
}
