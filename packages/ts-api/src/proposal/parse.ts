import { createSet } from "../set/create.ts";
import { totalWeight, type ValidatorSet } from "../set/set.ts";
import { statedSet } from "./next-set.ts";
import type { Proposal } from "./proposal.ts";
import { Strict } from "./strict.ts";
import { parseTypedData, UNNAMED } from "./typed-data.ts";

const LOCKS =
  "Do not sign it: it could lock the account, or hand it to others. Ask for a new one from `msig tx rotate`.";

function recomputeSet(json: Strict): ValidatorSet {
  const { root, validators, ...size } = statedSet(json);
  const set = createSet(validators, size);
  if (root !== set.root) throw json.get("root").error(`is not ${set.root}, which its validators give`, LOCKS);
  return set;
}

/**
 * Checks the content of a proposal file, after `JSON.parse`. For a rotation it works out the next set's root and total
 * weight, and refuses a message that does not agree with them. Errors call the value `source`.
 */
export function parseProposal(value: unknown, source: string = UNNAMED): Proposal {
  const proposal = parseTypedData(value, source);
  if (proposal.primaryType !== "Rotate") return proposal;
  const json = new Strict(value, source);
  const nextSet = recomputeSet(json.get("nextSet"));
  const [{ root, threshold }, total] = [proposal.message, totalWeight(nextSet)];
  if (root !== nextSet.root)
    throw json.error(`rotates to the root ${root}, but its nextSet gives ${nextSet.root}`, LOCKS);
  if (threshold > total)
    throw json.error(`has the threshold ${threshold}, but its nextSet weighs only ${total}`, LOCKS);
  return { ...proposal, nextSet };
}
