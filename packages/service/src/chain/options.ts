// Apart from the rest of this folder, which loads ethers.

export interface SubmissionSettings {
  /** The blocks that make a transaction final, its own included. */
  confirmations: number;
  /** The most that a unit of gas may cost, in wei. */
  maxFee: bigint;
  /** How often the node is asked while there is work. Each back-off starts from this. */
  pollMs: number;
  /** How long a transaction may stay out before it is replaced with higher fees. */
  replaceAfterMs: number;
}

export interface SubmissionOptions extends Partial<SubmissionSettings> {
  rpcUrl: string;
  privateKey: string;
}

export const DEFAULT_SUBMISSION: SubmissionSettings = {
  confirmations: 1,
  maxFee: 200_000_000_000n,
  pollMs: 2000,
  replaceAfterMs: 60_000,
};
