// An inbox names the source that it takes. Signatures on any other could never be delivered.

import { MsigError } from "@msig/ts-api/errors";

/** Throws if both are known, and they differ. */
export function checkInboxTakes(what: string, taken: string | undefined, given: string | undefined): void {
  if (taken === undefined || given === undefined || BigInt(taken) === BigInt(given)) return;
  throw new MsigError("INVALID_ARGUMENT", `The inbox takes only the ${what} ${taken}, and not ${given}.`, {
    hint: "Give the source that its sourceChainId(), emitter() and topic() name, or another inbox.",
  });
}
