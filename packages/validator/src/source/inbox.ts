// An inbox accepts the events of one source only. Signatures on any other source's events could never be delivered.

import { MsigError } from "@msig/ts-api/errors";

/** Throws if the inbox's value and the configured one are both known, and differ. */
export function checkInboxAccepts(what: string, accepted: string | undefined, given: string | undefined): void {
  if (accepted === undefined || given === undefined || BigInt(accepted) === BigInt(given)) return;
  throw new MsigError("INVALID_ARGUMENT", `The inbox takes only the ${what} ${accepted}, and not ${given}.`, {
    hint: "Give the source that its sourceChainId(), emitter() and topic() name, or another inbox.",
  });
}
