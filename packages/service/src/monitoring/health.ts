// Works out the problems that `/v1/status`, `/readyz` and the metrics report.

import type { Provers } from "../proving/provers.ts";
import type { State } from "../state.ts";

/**
 * Every part that can have a problem. `wallet`, `chain`, `redis` and `set` are reported by the code that finds them,
 * and the rest by `updateProblems`.
 */
export const PARTS = ["prover", "disk", "queue", "quota", "proofs", "wallet", "chain", "redis", "set"] as const;

function isQueueFull({ messages, limits }: State): boolean {
  return messages.count("queued") >= limits.queueLength;
}

/**
 * Why a message with its quorum would be refused now, if the disk or the queue is full. The text names no file, since
 * `/readyz` shows it without a token.
 */
export function overload(state: State): [summary: string, hint: string] | undefined {
  if (state.disk.isFull()) return ["The database's disk is full.", "Make room. The service then goes on by itself."];
  return isQueueFull(state) ? ["The queue is full.", "Wait, or add workers."] : undefined;
}

/** Reports or clears each problem that can be read off the service's state. */
export function updateProblems(state: State, provers: Provers): void {
  const { problems, messages, limits } = state;
  const report = (part: (typeof PARTS)[number], problem: string | false | undefined): void =>
    problems.report(part, problem || undefined);
  const failed = messages.count("failed");
  state.disk.report();
  // While Redis is down no worker can be seen, and the `redis` problem already explains that.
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
