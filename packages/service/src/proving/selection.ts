// Which of a message's signatures go into its proof. An idle slot costs nothing, so no more than the threshold needs.

import type { Hex } from "@msig/ts-api";
import type { Committee } from "../folder/committee.ts";
import type { StoredSignature } from "../store/messages.ts";

type QuorumRules = Pick<Committee, "weights" | "threshold">;

/** Roughly what a signature adds to a proof's time, where one whose share has been done ahead adds 1. */
const FRESH_COST = 3;

function weightOf({ weights }: QuorumRules, { publicKey }: StoredSignature): bigint {
  return weights.get(publicKey) ?? 0n;
}

/** Without those of keys that have left the set. Equals keep their order. */
export function heaviestFirst(rules: QuorumRules, signatures: StoredSignature[]): StoredSignature[] {
  return signatures
    .filter(({ publicKey }) => rules.weights.has(publicKey))
    .sort((a, b) => Number(weightOf(rules, b) - weightOf(rules, a)));
}

/** Takes them in order up to the threshold, and then leaves out those that later, heavier ones have made needless. */
function upToThreshold(rules: QuorumRules, signatures: StoredSignature[]): StoredSignature[] {
  let spare = -rules.threshold;
  const taken = signatures.filter((signature) => {
    if (spare >= 0n) return false;
    spare += weightOf(rules, signature);
    return true;
  });
  return taken
    .reverse()
    .filter((signature) => {
      if (weightOf(rules, signature) > spare) return true;
      spare -= weightOf(rules, signature);
      return false;
    })
    .reverse();
}

/** The fewest signatures, or those that are `done` and a few more, whichever leaves less work. */
export function selectSignatures(
  rules: QuorumRules,
  stored: StoredSignature[],
  done: ReadonlySet<Hex> = new Set(),
): StoredSignature[] {
  const cost = ({ publicKey }: StoredSignature): number => (done.has(publicKey) ? 1 : FRESH_COST);
  const total = (signatures: StoredSignature[]): number => signatures.reduce((sum, each) => sum + cost(each), 0);
  const doneFirst = heaviestFirst(rules, stored).sort((a, b) => cost(a) - cost(b));
  const [fewest, mostDone] = [upToThreshold(rules, heaviestFirst(rules, doneFirst)), upToThreshold(rules, doneFirst)];
  return total(mostDone) < total(fewest) ? mostDone : fewest;
}
