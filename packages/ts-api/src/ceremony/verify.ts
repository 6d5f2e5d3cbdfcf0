// Verifies a ceremony's key, and compares its ceremony with the one that the caller trusts.

import { verifyCeremony as nativeVerify, type VerifyingKey } from "@msig/core-native";
import { badArgument, MsigError } from "../errors.ts";
import { requireFile } from "../files/io.ts";
import { callNative, type WorkOptions } from "../native/call.ts";
import { firstPhaseOf } from "./first-phase.ts";
import { parseCeremonyHash } from "./hashes.ts";
import type { Ceremony } from "./history.ts";
import { type CeremonyCircuit, classifyPtau, PTAU_HINT, requireInputs } from "./inputs.ts";

/** What the caller has from a source that it trusts. A hash may have `0x`, capitals, spaces and line breaks. */
export interface CeremonyTrust {
  /** Vouches for the `.ptau` with this BLAKE2b-512, and refuses any other. */
  ptauHash?: string;
  /** The hashes of contributions that the key must have. */
  contributions?: string[];
}

export interface VerifyCeremonyOptions extends CeremonyTrust, WorkOptions {
  /** Return a key that anyone can forge with, such as a first key, with its `weakness`. By default it is refused. */
  allowWeak?: boolean;
}

export interface VerifiedCeremony extends Ceremony {
  /** From the same read of the file as all that was verified. */
  verifyingKey: VerifyingKey;
  /** Why the key is not fit for use, as words that follow its name. Only with `allowWeak`. */
  weakness?: string;
}

export const WEAK_KEY_HINT = "Use the last key of a ceremony with a public .ptau and at least one secret contribution.";
export const KEY_MISMATCH_HINT = {
  hint: "A key fits one suite and capacity. Make the set with the key's `suite` and `capacity`, or run a ceremony for this set.",
  data: { reason: "ceremonyKeyMisfit" },
};

/** With each hash in its plain form. */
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
 * Refuses `zkey` unless it comes from this circuit, this `.ptau` and the contributions that it lists. A ceremony that one
 * forger ran alone passes too, so give `contributions` one whose author you trust, and check that `firstPhase` is `known`.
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
  const verified = await callNative((watch) => nativeVerify(circuit, ptau, zkey, watch), {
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
