// The options for sending transactions. They have their own file because the rest of this folder loads ethers, which a
// service without a wallet never needs.

import type { NodeOptions, WalletOptions } from "@msig/chain/open";
import type { MsigError } from "@msig/ts-api";

export interface SubmissionSettings {
  /** How many blocks make a transaction final, counting its own. */
  confirmations: number;
  /** The most that a unit of gas may cost, in wei. */
  maxFee: bigint;
  /** What error messages call `maxFee`, so that a command line can name its flag. */
  maxFeeName: string;
  /** How often the node is polled while there is work. It is also the first pause of every back-off. */
  pollMs: number;
  /** How long a transaction may stay unmined before it is replaced with higher fees. */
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
  /** Set if the contract is an `EventInbox`. Each proved attestation of an event is then delivered to it. */
  deliver?: boolean;
  /** Gives the hint for a problem in the caller's own terms, such as a command line's flags. */
  advise?: (error: MsigError<string>) => string | undefined;
}

export const DEFAULT_SUBMISSION: SubmissionSettings = {
  confirmations: 1,
  maxFee: 200_000_000_000n,
  maxFeeName: "the highest fee",
  pollMs: 2000,
  replaceAfterMs: 60_000,
};
