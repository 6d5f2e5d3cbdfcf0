// Verifies a ceremony's key, and compares its ceremony with the one that the caller trusts.

import { verifyCeremony as nativeVerify, type VerifyingKey } from "@msig/core-native";
import { badArgument, MsigError } from "../errors.ts";
import { requireFile } from "../files/io.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { firstPhaseOf } from "./first-phase.ts";
import { parseCeremonyHash } from "./hashes.ts";
import type { Ceremony } from "./history.ts";
import { type CeremonyCircuit, classifyPtau, PTAU_HINT, requireInputs } from "./inputs.ts";

/** Hashes that the caller has from a trusted source. Each may have `0x`, capitals, spaces and line breaks. */
export interface CeremonyTrust {
  /** The BLAKE2b-512 of the `.ptau` that you trust. A key from any other `.ptau` is refused. */
  ptauHash?: string;
  /** The hashes of contributions that the key must have. */
  contributions?: string[];
}

export interface VerifyCeremonyOptions extends CeremonyTrust, WorkOptions {
  /**
   * Accepts a key for which anyone can forge proofs, such as a ceremony's first key, and reports that in `weakness`. By
   * default such a key is refused.
   */
  allowWeak?: boolean;
}

export interface VerifiedCeremony extends Ceremony {
  /** The verifying key, taken from the same read of the file that was verified. */
  verifyingKey: VerifyingKey;
  /** Why the key is unfit for use, as a phrase to print after the file's name. Set only with `allowWeak`. */
  weakness?: string;
}

export const WEAK_KEY_HINT = "Use the last key of a ceremony with a public .ptau and at least one secret contribution.";
export const KEY_MISMATCH_HINT = {
  hint: "A key fits one suite and capacity. Make the set with the key's `suite` and `capacity`, or run a ceremony for this set.",
  data: { reason: "ceremonyKeyMisfit" },
};

/** Checks the trusted hashes, and normalizes each to 128 lower-case hex digits. */
export function parseTrust({
  ptauHash,
  contributions = [],
}: CeremonyTrust): CeremonyTrust & { contributions: string[] } {
  if (!Array.isArray(contributions)) throw badArgument("The contributions are not a list.", "Give a list of hashes.");
  return {
    ptauHash: ptauHash === undefined ? undefined : parseCeremonyHash(ptauHash, "The .ptau's hash"),
    contributions: contributions.map((hash) => parseCeremonyHash(hash, "A contribution's hash")),
  };
}

/**
 * Throws unless `zkey` results from this circuit, this `.ptau` and the contributions that it lists.
 *
 * A ceremony that a forger ran alone passes that test too. So list in `options.contributions` at least one whose author
 * you trust, and check that the result's `firstPhase` is `known`.
 *
 * @example
 * const set = await readSet("committee");
 * const { firstPhase } = await verifyCeremony(set, "phase1.ptau", "final.zkey", { contributions: [myHash] });
 */
export async function verifyCeremony(
  circuit: CeremonyCircuit,
  ptau: string,
  zkey: string,
  options: VerifyCeremonyOptions = {},
): Promise<VerifiedCeremony> {
  const trusted = parseTrust(options);
  await requireFile(zkey);
  await requireInputs(circuit, ptau);
  const verified = await callNative((monitor) => nativeVerify(circuit, ptau, zkey, monitor), {
    ...options,
    hints: {
      INVALID_FILE: `Check that each file is whole. ${PTAU_HINT}`,
      KEY_MISMATCH: typeof circuit === "string" ? "Give the .r1cs that the ceremony started from." : KEY_MISMATCH_HINT,
      UNTRUSTED_KEY:
        "Check that the ceremony started from this circuit and this .ptau. If it did, the key was altered: do not use it.",
    },
  });
  const { ptauHash, weakness } = verified;
  if (weakness && !options.allowWeak) {
    throw new MsigError("UNTRUSTED_KEY", `${zkey} ${weakness}.`, { hint: WEAK_KEY_HINT });
  }
  if ((trusted.ptauHash ?? ptauHash) !== ptauHash) {
    throw new MsigError("UNTRUSTED_KEY", `${ptau} has the hash ${ptauHash}, which is not the one that you vouch for.`, {
      hint: "The key comes from another .ptau than the one that you trust. Do not use it.",
    });
  }
  const missing = trusted.contributions.find((wanted) => !verified.contributions.some(({ hash }) => hash === wanted));
  if (missing) {
    throw new MsigError("UNTRUSTED_KEY", `${zkey} does not have the contribution ${missing}.`, {
      hint: "Check the hash. If it is right, this is an earlier key or another ceremony's: do not use it.",
    });
  }
  return { ...verified, firstPhase: trusted.ptauHash ? firstPhaseOf(ptauHash) : classifyPtau(ptau, ptauHash, options) };
}
