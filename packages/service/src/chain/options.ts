// Apart from the rest of this folder, which loads ethers.

import type { NodeOptions, WalletOptions } from "@msig/chain/open";
import type { MsigError } from "@msig/ts-api";

export interface SubmissionSettings {
  /** The blocks that make a transaction final, its own included. */
  confirmations: number;
  /** The most that a unit of gas may cost, in wei. */
  maxFee: bigint;
  /** What messages call that setting. */
  maxFeeName: string;
  /** How often the node is asked while there is work. Each back-off starts from this. */
  pollMs: number;
  /** How long a transaction may stay out before it is replaced with higher fees. */
  replaceAfterMs: number;
}

/** The contract that proofs go to, and its chain if that is known. */
export interface Destination {
  address: string;
  chainId?: bigint;
}

export interface SubmissionOptions extends Partial<SubmissionSettings> {
  access: NodeOptions & WalletOptions;
  destination: Destination;
  /** The contract is an `EventInbox`, and is sent each proved attestation of an event. */
  deliver?: boolean;
  /** The next step for a problem, in the terms of whatever started the service. */
  advise?: (error: MsigError<string>) => string | undefined;
}

export const DEFAULT_SUBMISSION: SubmissionSettings = {
  confirmations: 1,
  maxFee: 200_000_000_000n,
  maxFeeName: "the highest fee",
  pollMs: 2000,
  replaceAfterMs: 60_000,
};
