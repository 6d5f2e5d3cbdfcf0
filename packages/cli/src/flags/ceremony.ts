// The flags that name a ceremony's key, and the parts of that ceremony that the user trusts.

import { parseCeremonyHash } from "@msig/ts-api/ceremony/hashes";
import { type Command, InvalidArgumentError } from "commander";
import type { CeremonyKey } from "../chain/next-committee.ts";
import { UsageError } from "../failure.ts";

export interface CeremonyKeyFlags {
  zkey?: string;
  ptau?: string;
  ptauHash?: string;
  contribution?: string[];
}

type Trust = Pick<CeremonyKey, "ptauHash" | "contributions">;

function ceremonyHash(text: string): string {
  try {
    return parseCeremonyHash(text, "It");
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

export function addTrustOptions(command: Command): void {
  command
    .option("--ptau-hash <hash>", "vouch for the .ptau with this BLAKE2b hash, and refuse any other", ceremonyHash)
    .option(
      "--contribution <hash>",
      "require this contribution, by someone you trust; repeat it for more",
      (text, earlier: string[] = []) => [...earlier, ceremonyHash(text)],
    );
}

/**
 * The `.ptau` hash and the contributions that the user trusts. They are refused without `--ptau`, which checks them.
 */
export function parseTrustFlags({ ptau, ptauHash, contribution: contributions }: CeremonyKeyFlags): Trust {
  if (ptau !== undefined || (ptauHash ?? contributions) === undefined) return { ptauHash, contributions };
  throw new UsageError(
    "--ptau-hash and --contribution need --zkey and --ptau.",
    "Only verifying a key against its .ptau shows where it comes from.",
  );
}

/** Adds the flags with which `sign` and `status` verify the key that a rotation changes to. */
export function addNextKeyOptions(command: Command): void {
  command
    .option("--zkey <file>", "verify this ceremony's key, and that a rotation's verifier is exactly its verifier")
    .option("--ptau <file>", "the .ptau that the ceremony started from");
  addTrustOptions(command);
}

/** The key that `--zkey` and `--ptau` name, or undefined if neither is given. */
export function parseNextKeyFlags(flags: CeremonyKeyFlags): CeremonyKey | undefined {
  const [{ zkey, ptau }, trust] = [flags, parseTrustFlags(flags)];
  if (zkey !== undefined && ptau !== undefined) return { zkey, ptau, ...trust };
  if ((zkey ?? ptau) === undefined) return undefined;
  throw new UsageError("--zkey and --ptau need each other.", "Give the ceremony's last key, and its .ptau.");
}
