// `createSet` with a choice of device. That takes the native core, which the signer's own `createSet` must do without.

import type { DeviceOptions } from "../devices.ts";
import { toWord } from "../encoding.ts";
import { buildTree } from "../merkle/tree.ts";
import type { WorkOptions } from "../native.ts";
import {
  type CheckedSet,
  checkSet,
  createSet as createSetHere,
  type SetOptions,
  type ValidatorEntry,
} from "./create.ts";
import { joinRoots, PADDING, setTrees } from "./root.ts";
import type { ValidatorSet } from "./set.ts";

type DeviceWork = DeviceOptions & WorkOptions;

async function rootOnDevice({ suite, capacity, slots }: CheckedSet, work: DeviceWork): Promise<bigint> {
  // A wrong root can lock a contract, so samples are not enough.
  const settings = { ...work, confirm: true };
  const all = Array.from({ length: capacity }, (_, slot) => slots[slot] ?? PADDING);
  if (suite === "mimc") {
    // A leaf is the hash of a key's two coordinates, which makes it one more binary layer.
    const coordinates = all.flatMap(({ x, y }) => [x, y]);
    return (await buildTree(coordinates, { ...settings, hash: "mimc" })).root;
  }
  const roots: bigint[] = [];
  for (const { layers, leaf } of setTrees(suite, capacity)) {
    roots.push((await buildTree(all.map(leaf), { ...settings, layers })).root);
  }
  return joinRoots(suite, capacity, roots);
}

async function createOnDevice(
  entries: readonly ValidatorEntry[],
  options: SetOptions & DeviceWork,
): Promise<ValidatorSet> {
  const checked = checkSet(entries, options);
  const { suite, capacity, validators } = checked;
  return { suite, capacity, root: toWord(await rootOnDevice(checked, options)), validators };
}

/**
 * Checks the rules that proofs take on trust (distinct keys of prime order, weights in range) and computes the root.
 * Given a `device`, it hashes there and returns a promise. The CPU then confirms every hash, and a device that gave a
 * wrong one is set aside with a warning.
 *
 * @example
 * const set = createSet([{ publicKey: alice, weight: 3n }, { publicKey: bob }]);
 * const same = await createSet(set.validators, { device: "cuda" });
 */
export function createSet(
  entries: readonly ValidatorEntry[],
  options?: SetOptions & { device?: undefined },
): ValidatorSet;
export function createSet(
  entries: readonly ValidatorEntry[],
  options: SetOptions & DeviceWork & { device: string },
): Promise<ValidatorSet>;
export function createSet(
  entries: readonly ValidatorEntry[],
  options?: SetOptions & DeviceWork,
): ValidatorSet | Promise<ValidatorSet>;
export function createSet(
  entries: readonly ValidatorEntry[],
  options: SetOptions & DeviceWork = {},
): ValidatorSet | Promise<ValidatorSet> {
  return options.device === undefined ? createSetHere(entries, options) : createOnDevice(entries, options);
}
