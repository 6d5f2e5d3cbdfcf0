// Every limit on the size of input. Each is well above real use, and is checked before the work that it bounds.

import { MsigError } from "./errors.ts";

const MIB = 2 ** 20;

export const LIMITS = {
  /** The capacity of the largest circuit that the native core builds. */
  validators: 4096,
  nameLength: 256,
  messageBytes: MIB,
  /** The calls in one proposal. Their data together must also fit `messageBytes`. */
  calls: 1024,
  listBytes: 8 * MIB,
  /** Lines of a list that are not blank. */
  listLines: 16_384,
  signatureFiles: 16_384,
  /** Each entry of a signature file repeats its message in hex, so these files can be far larger than the others. */
  signatureFileBytes: 64 * MIB,
  signaturesInFile: 16_384,
  /** This and `allSignatures` apply to all the signature files of one proof together. */
  allSignatureBytes: 512 * MIB,
  allSignatures: 65_536,
  /** The size of any other text file. */
  fileBytes: 16 * MIB,
  jsonDepth: 32,
} as const;

/** Ethereum nodes relay no transaction over 128 KiB. This leaves 1 KiB for the fields other than calldata. */
export const MAX_CALLDATA_BYTES = 127 * 1024;
/** The most gas that one transaction may use on Ethereum (EIP-7825). */
export const TRANSACTION_GAS_CAP = 2n ** 24n;

export function overLimit(subject: string, limit: number, unit: string, hint?: string): MsigError {
  const amount = unit === "bytes" && limit % MIB === 0 ? `${limit / MIB} MiB` : `${limit} ${unit}`;
  return new MsigError("TOO_LARGE", `${subject} is over the limit of ${amount}.`, {
    hint: hint ?? "Check that it is the right one.",
  });
}
