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

/** Merkle paths which show that one validator is in a set. */
export interface MembershipProof {
  suite: Suite;
  capacity: number;
  root: Hex;
  slot: number;
  publicKey: Hex;
  weight: bigint;
  form: PathForm;
  /**
   * A path in each of the suite's trees, with one group of nodes for each layer from the leaves up. `mimc` has no tree
   * of weights.
   */
  paths: { keys: Hex[][]; weights?: Hex[][] };
}

/** The set to verify against, from a source that you trust and never from the proof. A `ValidatorSet` will do. */
export interface TrustedSet {
  root: Hex;
  /** `poseidon2` by default. */
  suite?: Suite;
  /** The set's capacity. It is required under `mimc`, whose root does not commit to it. */
  capacity?: number;
}

/**
 * Makes the membership proof of one validator, given by its slot, name or public key.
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

/** Parses a path without validating it. `rootFromPath` rejects whatever is not a list of lists of field elements. */
function parsePath(path: unknown): bigint[][] {
  const parseGroup = (group: unknown): unknown => Array.isArray(group) && group.map(wordOf);
  return (Array.isArray(path) ? path.map(parseGroup) : []) as bigint[][];
}

function checkTrusted(trusted: TrustedSet): { root: bigint; suite: Suite; capacity?: number } {
  const root = wordOf(trusted?.root);
  if (root === undefined) throw badArgument("No trusted root is given.", "Give { root }, as 0x and 64 hex digits.");
  const suite = checkSuite(trusted.suite ?? DEFAULT_SUITE);
  if (trusted.capacity !== undefined) return { root, suite, capacity: chooseCapacity(suite, 1, trusted.capacity) };
  // Under mimc, leaves and inner nodes are hashed alike. Without a trusted depth, a validator could register a key
  // whose x is an outsider's leaf, and so prove that outsider a member one layer further down.
  if (suite === "mimc") throw badArgument("A mimc root does not fix its tree's depth.", "Give the set's capacity too.");
  return { root, suite };
}

/**
 * Returns whether the proof's key and weight are in the proof's slot of the trusted set. If so, every field of the
 * proof is true of that set. A malformed proof gives false, and only a malformed `trusted` throws.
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
  // Only the canonical spelling of a key is accepted, so that callers can compare keys as strings.
  if (typeof publicKey !== "string" || !/^0x[0-9a-f]{64}$/.test(publicKey)) return false;
  // Requiring prime order rules out padding, which is the identity, and (x, −y), whose poseidon2 leaf equals (x, y)'s.
  const point = decodePublicKey(parseHex(publicKey));
  if (!point) return false;

  const member = { ...point.toAffine(), weight };
  const roots = setTrees(suite, capacity).map(({ name, layers, leaf }) =>
    rootFromPath<bigint>(layers, capacity, { index: slot, leaf: leaf(member), form, path: parsePath(paths?.[name]) }),
  );
  return roots.every((each) => each !== undefined) && joinRoots(suite, capacity, roots) === root;
}
