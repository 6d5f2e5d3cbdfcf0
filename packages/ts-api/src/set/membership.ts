// Proofs that one validator is in a set. Nothing here needs the native core.

import { decodePoint, decodePublicKey } from "../crypto/curve.ts";
import { type Hex, parseHex, parseWord, toWord } from "../encoding.ts";
import { badArgument, MsigError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { type PathForm, type PathOptions, readPath, rootFromPath } from "../merkle/path.ts";
import { isIntegerIn } from "../merkle/shape.ts";
import { checkSuite, DEFAULT_SUITE, type Suite } from "../suite.ts";
import { isWeight } from "./create.ts";
import { joinRoots, rootOf, setLevels, setTrees } from "./root.ts";
import { chooseCapacity, type Validator, type ValidatorSet } from "./set.ts";
import { findSlot } from "./slots.ts";

export interface MembershipProof {
  suite: Suite;
  capacity: number;
  root: Hex;
  slot: number;
  publicKey: Hex;
  weight: bigint;
  form: PathForm;
  /** For each of the suite's trees, one group for each layer, from the leaves up. `mimc` has no tree of weights. */
  paths: { keys: Hex[][]; weights?: Hex[][] };
}

/** What a verifier takes on trust. A `ValidatorSet` will do. */
export interface TrustedSet {
  root: Hex;
  /** `poseidon2` by default. */
  suite?: Suite;
  /** Required under `mimc`, whose root does not commit to it. */
  capacity?: number;
}

/**
 * The paths of one validator, given by its slot, name or public key.
 *
 * @example
 * const proof = proveMembership(set, "Ada");
 */
export function proveMembership(set: ValidatorSet, validator: number | string, options?: PathOptions): MembershipProof {
  const suite = checkSuite(set.suite);
  const capacity = chooseCapacity(suite, set.validators.length, set.capacity);
  const slot = findSlot(set, validator);
  const damaged = (): MsigError =>
    new MsigError("INVALID_SET", `The set's validators do not give its root, ${set.root}.`, {
      hint: "Make the set with createSet().",
    });
  const members = set.validators.map(({ publicKey, weight }) => {
    const point = decodePoint(parseHex(publicKey));
    if (!point || !isWeight(weight)) throw damaged();
    return { ...point.toAffine(), weight };
  });

  const form = options?.full ? "full" : "pruned";
  const paths: MembershipProof["paths"] = { keys: [] };
  const roots = setTrees(suite, capacity).map((tree) => {
    const levels = setLevels(tree, members);
    paths[tree.name] = readPath(tree.layers, levels, slot, form).map((group) => group.map(toWord));
    return rootOf(levels);
  });
  const root = joinRoots(suite, capacity, roots);
  if (root !== wordOf(set.root)) throw damaged();
  const { publicKey, weight } = set.validators[slot] as Validator;
  return { suite, capacity, root: toWord(root), slot, publicKey, weight, form, paths };
}

function wordOf(text: unknown): bigint | undefined {
  return typeof text === "string" ? parseWord(text) : undefined;
}

/** Leaves the judging to `rootFromPath`, which refuses whatever is not a list of lists of field elements. */
function parsePath(path: unknown): bigint[][] {
  const parseGroup = (group: unknown): unknown => Array.isArray(group) && group.map(wordOf);
  return (Array.isArray(path) ? path.map(parseGroup) : []) as bigint[][];
}

function checkTrusted(trusted: TrustedSet): { root: bigint; suite: Suite; capacity?: number } {
  const root = wordOf(trusted?.root);
  if (root === undefined) throw badArgument("No trusted root is given.", "Give { root }, as 0x and 64 hex digits.");
  const suite = checkSuite(trusted.suite ?? DEFAULT_SUITE);
  if (trusted.capacity !== undefined) return { root, suite, capacity: chooseCapacity(suite, 1, trusted.capacity) };
  // A mimc leaf is hashed as a node is. A validator whose x is an outsider's leaf puts that outsider one layer down.
  if (suite === "mimc") throw badArgument("A mimc root does not fix its tree's depth.", "Give the set's capacity too.");
  return { root, suite };
}

/**
 * Whether the proof's key, with its weight, is in its slot of the trusted set. When it is, every field of the proof is
 * true of that set. A malformed proof is false; only a malformed `trusted` throws.
 *
 * @example
 * if (verifyMembership(proof, { root })) console.log(proof.publicKey, proof.weight);
 */
export function verifyMembership(proof: MembershipProof, trusted: TrustedSet): boolean {
  const { root, suite, capacity = proof?.capacity } = checkTrusted(trusted);
  if (proof?.suite !== suite || proof.capacity !== capacity || wordOf(proof.root) !== root) return false;
  const { slot, publicKey, weight, form, paths } = proof;
  if (!isIntegerIn(capacity, 2, LIMITS.validators) || !isWeight(weight) || (suite === "mimc" && weight !== 1n))
    return false;
  // With one spelling for each key, a caller can tell validators apart by comparing text.
  if (typeof publicKey !== "string" || !/^0x[0-9a-f]{64}$/.test(publicKey)) return false;
  // The order rules out padding, which is the identity, and (x, −y), which has the same poseidon2 leaf as (x, y).
  const point = decodePublicKey(parseHex(publicKey));
  if (!point) return false;

  const member = { ...point.toAffine(), weight };
  const roots = setTrees(suite, capacity).map(({ name, layers, leaf }) =>
    rootFromPath<bigint>(layers, capacity, { index: slot, leaf: leaf(member), form, path: parsePath(paths?.[name]) }),
  );
  return roots.every((each) => each !== undefined) && joinRoots(suite, capacity, roots) === root;
}
