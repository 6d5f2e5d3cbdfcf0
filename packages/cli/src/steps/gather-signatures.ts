// The step that `prove` and `export witness` share: gathering the signatures, and reporting those that are left out.

import type { Attendance, Proposal, QuorumRequest, Rejection, SignatureFiles } from "@msig/ts-api";
import { readSignatures } from "@msig/ts-api/formats/signatures";
import { proposalMessage } from "@msig/ts-api/proposal/proposal";
import { BelowThresholdError, NoSignersError } from "@msig/ts-api/proving/quorum";
import { quoteName } from "@msig/ts-api/set/names";
import type { Context } from "../action.ts";
import { UsageError } from "../failure.ts";
import { requiredMessage } from "../flags/message.ts";
import type { QuorumFlags } from "../flags/quorum.ts";

async function gather({ options, dir }: Context<QuorumFlags>, message: Uint8Array): Promise<SignatureFiles> {
  if (options.signatures) return readSignatures(options.signatures);
  if (!options.signers) {
    throw new UsageError("No signatures are given.", "Give --signatures PATH, or --signers 0-2 for a test committee.");
  }
  // This is imported late because signing loads the curve library, which would slow the start of a proof from files.
  const { signWithTestCommittee } = await import("@msig/ts-api/test-committee/create");
  return { signatures: await signWithTestCommittee(dir, options.signers.join(" "), message), unreadable: [] };
}

function describe({ source, slot, name, publicKey, reason }: Rejection): string {
  const who = [slot === undefined ? undefined : `slot ${slot}`, name && quoteName(name), publicKey]
    .filter(Boolean)
    .join(", ");
  return `left out ${source}${who ? ` (${who})` : ""}: ${reason}`;
}

/**
 * Calls `use` with the message and the signatures that the flags give. Each signature that is left out is named on
 * standard error, even when `use` fails because too few remain. A caller that has already read the file of `--proposal`
 * passes it as `proposal`.
 */
export async function withQuorum<Result extends Attendance>(
  context: Context<QuorumFlags>,
  use: (request: QuorumRequest) => Promise<Result>,
  proposal?: Proposal,
): Promise<Result> {
  const message = proposal ? proposalMessage(proposal) : await requiredMessage(context.options);
  const { signatures, unreadable } = await gather(context, message);
  const report = (rejected: Rejection[]): void => {
    for (const rejection of rejected) context.note(describe(rejection));
  };
  report(unreadable);
  try {
    const result = await use({ message, signatures });
    report(result.rejected);
    return { ...result, rejected: [...unreadable, ...result.rejected] };
  } catch (error) {
    if (error instanceof NoSignersError || error instanceof BelowThresholdError) {
      report(error.rejected);
      Object.assign(error, { rejected: [...unreadable, ...error.rejected] });
    }
    throw error;
  }
}
