import { createSet } from "../set/create.ts";
import { totalWeight, type ValidatorSet } from "../set/set.ts";
import { readStatedSet } from "./next-set.ts";
import type { Proposal } from "./proposal.ts";
import { StrictJson } from "./strict.ts";
import { parseTypedData, UNNAMED } from "./typed-data.ts";

const DO_NOT_SIGN =
  "Do not sign it: it could lock the account, or hand it to others. Ask for a new one from `msig tx rotate`.";

function recomputeSet(json: StrictJson): ValidatorSet {
  const { root, validators, ...size } = readStatedSet(json);
  const set = createSet(validators, size);
  if (root !== set.root) throw json.get("root").error(`is not ${set.root}, which its validators give`, DO_NOT_SIGN);
  return set;
}

/**
 * Checks the content of a proposal file, after `JSON.parse`. For a rotation it recomputes the next set's root and total
 * weight, and refuses a message that disagrees with them. `source` names the value in error messages.
 */
export function parseProposal(value: unknown, source: string = UNNAMED): Proposal {
  const proposal = parseTypedData(value, source);
  if (proposal.primaryType !== "Rotate") return proposal;
  const json = new StrictJson(value, source);
  const nextSet = recomputeSet(json.get("nextSet"));
  const [{ root, threshold }, total] = [proposal.message, totalWeight(nextSet)];
  if (root !== nextSet.root)
    throw json.error(`rotates to the root ${root}, but its nextSet gives ${nextSet.root}`, DO_NOT_SIGN);
  if (threshold > total)
    throw json.error(`has the threshold ${threshold}, but its nextSet weighs only ${total}`, DO_NOT_SIGN);
  return { ...proposal, nextSet };
}
