// Chooses the signatures that go into a proof. A slot without a signature costs no proving time, so it takes no more
// than the threshold needs.

import type { Hex } from "@msig/ts-api";
import type { Committee } from "../folder/committee.ts";
import type { StoredSignature } from "../store/messages.ts";

type QuorumRules = Pick<Committee, "weights" | "threshold">;

/** Roughly how much more proving time a signature takes than one that has been worked on ahead. */
const FRESH_COST = 3;

function weightOf({ weights }: QuorumRules, { publicKey }: StoredSignature): bigint {
  return weights.get(publicKey) ?? 0n;
}

/** Sorts signatures by falling weight, and drops those of keys that have left the set. The sort is stable. */
export function heaviestFirst(rules: QuorumRules, signatures: StoredSignature[]): StoredSignature[] {
  return signatures
    .filter(({ publicKey }) => rules.weights.has(publicKey))
    .sort((a, b) => Number(weightOf(rules, b) - weightOf(rules, a)));
}

/**
 * Takes signatures in order until they reach the threshold, and then drops any that later, heavier ones have made
 * needless.
 */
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

/**
 * Returns the cheaper of two quorums: the one with the fewest signatures, and the one that prefers the keys in `done`,
 * whose signatures have been worked on ahead.
 */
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
