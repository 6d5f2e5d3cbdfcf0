import type { Finality } from "@msig/chain/client/finality";
import type { Rotation } from "@msig/chain/contract/rotation";
import type { NodeOptions } from "@msig/chain/open";
import type { ValidatorSet } from "@msig/ts-api/set/set";
import type { Hex, UnlockedKey } from "@msig/ts-api/signer";

export interface SourceOptions {
  /** Every one is asked, and all must agree. */
  rpcUrls: string[];
  emitter: Hex;
  /** The event's first topic. */
  topic: Hex;
  /** Only logs with these words, in lower case, at these places among their topics are signed. */
  filter?: Partial<Record<1 | 2 | 3, Hex>>;
  /** Where a new journal starts. */
  fromBlock?: number;
  finality: Finality;
}

export interface DestinationOptions extends NodeOptions {
  /** Any `QuorumControlled`. */
  contract: Hex;
  finality: Finality;
}

export interface PolicyOptions {
  /** The path of the user's module. */
  module: string;
  /** How long one answer may take. */
  timeoutMs?: number;
  /** The present committee's suite and capacity, which a next set must keep. Undefined if they are not known. */
  presentSize(): Promise<Pick<ValidatorSet, "suite" | "capacity"> | undefined>;
  /** Throws unless the rotation is shown to be sound. */
  checkRotation(rotation: Rotation, signal: AbortSignal): Promise<void>;
}

export interface ValidatorOptions {
  signer: UnlockedKey;
  /** The path of its SQLite file. */
  journal: string;
  services: { url: string; token?: string }[];
  destination: DestinationOptions;
  /** Without it, no event is attested to. */
  source?: SourceOptions;
  /** Without it, no proposal is signed. */
  policy?: PolicyOptions;
  /** Go on after a final block has changed. A halt that this run meets is then kept until a start without this. */
  clearHalt?: boolean;
  /** For health and metrics. Without a port, nothing listens. */
  host?: string;
  port?: number;
  /** How often nodes and services are asked. Each back-off starts from this. 2 s by default. */
  pollMs?: number;
  logLevel?: string;
}
