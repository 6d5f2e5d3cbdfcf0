// The options that name a ceremony's key, and what the user trusts of that ceremony.

import { parseCeremonyHash } from "@msig/ts-api/ceremony/hashes";
import { type Command, InvalidArgumentError } from "commander";
import type { CeremonyKey } from "../chain/next-committee.ts";
import { UsageError } from "../failure.ts";

export interface KeyFlags {
  zkey?: string;
  ptau?: string;
  ptauHash?: string;
  contribution?: string[];
}

type Trust = Pick<CeremonyKey, "ptauHash" | "contributions">;

function pastedHash(text: string): string {
  try {
    return parseCeremonyHash(text, "It");
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

export function addTrustOptions(command: Command): void {
  command
    .option("--ptau-hash <hash>", "vouch for the .ptau with this BLAKE2b hash, and refuse any other", pastedHash)
    .option(
      "--contribution <hash>",
      "require this contribution, by someone you trust; repeat it for more",
      (text, earlier: string[] = []) => [...earlier, pastedHash(text)],
    );
}

export function trustIn({ ptau, ptauHash, contribution: contributions }: KeyFlags): Trust {
  if (ptau !== undefined || (ptauHash ?? contributions) === undefined) return { ptauHash, contributions };
  throw new UsageError(
    "--ptau-hash and --contribution need --zkey and --ptau.",
    "Only verifying a key against its .ptau shows where it comes from.",
  );
}

export function addNextKeyOptions(command: Command): void {
  command
    .option("--zkey <file>", "verify this ceremony's key, and that a rotation's verifier is exactly its verifier")
    .option("--ptau <file>", "the .ptau that the ceremony started from");
  addTrustOptions(command);
}

export function nextKeyIn(flags: KeyFlags): CeremonyKey | undefined {
  const [{ zkey, ptau }, trust] = [flags, trustIn(flags)];
  if (zkey !== undefined && ptau !== undefined) return { zkey, ptau, ...trust };
  if ((zkey ?? ptau) === undefined) return undefined;
  throw new UsageError("--zkey and --ptau need each other.", "Give the ceremony's last key, and its .ptau.");
}
