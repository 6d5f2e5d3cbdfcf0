// What stops work, for `problems`, `/readyz` and the metrics.

import type { Provers } from "../proving/provers.ts";
import type { State } from "../state.ts";

/** Every part that can have a problem. Those that `review` leaves out report their own. */
export const PARTS = ["prover", "disk", "queue", "quota", "proofs", "wallet", "chain", "redis", "set"] as const;

function isQueueFull({ messages, limits }: State): boolean {
  return messages.count("queued") >= limits.queueLength;
}

/** What has no room for a message with its quorum. Reading it takes no token, so it names no file. */
export function overload(state: State): [summary: string, hint: string] | undefined {
  if (state.disk.isFull()) return ["The database's disk is full.", "Make room. The service then goes on by itself."];
  return isQueueFull(state) ? ["The queue is full.", "Wait, or add workers."] : undefined;
}

/** Brings up to date the problems that follow from the service's state. */
export function updateProblems(state: State, provers: Provers): void {
  const { problems, messages, limits } = state;
  const report = (part: (typeof PARTS)[number], problem: string | false | undefined): void =>
    problems.report(part, problem || undefined);
  const failed = messages.count("failed");
  state.disk.report();
  // Without Redis no worker can be seen, and its own problem says so.
  report("prover", !provers.isReady() && !problems.has("redis") && "No worker is live, so nothing is proved.");
  report(
    "queue",
    isQueueFull(state) &&
      `The queue is full at ${limits.queueLength}, so a signature that completes a quorum is refused.`,
  );
  report("quota", state.quotas.problem());
  report(
    "proofs",
    failed > 0 && `Proving has failed for ${failed} of the messages. Post a signature on each again, or restart.`,
  );
}
