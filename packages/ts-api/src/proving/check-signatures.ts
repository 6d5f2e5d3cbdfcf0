import type { Message } from "../message.ts";
import { callNative } from "../native/call.ts";
import type { OpenSet } from "../set/committee.ts";
import { assignSlots, hashedMessage } from "./assign-slots.ts";
import { NoSignersError, type Rejection, type SignatureEntry } from "./quorum.ts";

/** Verifies signatures without proving. Returns for each the reason why a proof would reject it, or undefined. */
export async function checkSignatures(
  { set, committee }: OpenSet,
  message: Message,
  entries: readonly SignatureEntry[],
): Promise<(string | undefined)[]> {
  let rejected: Rejection[];
  try {
    const signatures = entries.map((entry, index) => ({ ...entry, source: String(index) }));
    const { quorum, attendance } = assignSlots(set, hashedMessage(message), signatures);
    rejected = attendance(await callNative(() => committee.tally(quorum))).rejected;
  } catch (error) {
    if (!(error instanceof NoSignersError)) throw error;
    rejected = error.rejected;
  }
  const reasons = new Map(rejected.map(({ source, reason }) => [Number(source), reason]));
  return entries.map((_, index) => reasons.get(index));
}
