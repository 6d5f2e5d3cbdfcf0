// Computes a set's root in the native core. This is separate from `createSet`, which must also run in a browser.

import { toWord } from "../encoding.ts";
import { buildTree } from "../merkle/tree.ts";
import type { WorkOptions } from "../native/call.ts";
import type { DeviceOptions } from "../native/devices.ts";
import { type CheckedSet, checkSet, type SetOptions, type ValidatorEntry } from "./create.ts";
import { joinRoots, PADDING, setTrees } from "./root.ts";
import type { ValidatorSet } from "./set.ts";

async function rootOnDevice(
  { suite, capacity, members }: CheckedSet,
  work: DeviceOptions & WorkOptions,
): Promise<bigint> {
  // A wrong root can lock a contract, so the CPU confirms every hash and not only samples.
  const settings = { ...work, confirm: true };
  const all = Array.from({ length: capacity }, (_, slot) => members[slot] ?? PADDING);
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

/**
 * Like `createSet`, but hashes on a device. The CPU then confirms every hash, and a device that gave a wrong one is
 * taken out of use with a warning.
 *
 * @example
 * const set = await createSetOnDevice([{ publicKey: alice, weight: 3n }, { publicKey: bob }], { device: "cuda" });
 */
export async function createSetOnDevice(
  entries: readonly ValidatorEntry[],
  options: SetOptions & DeviceOptions & WorkOptions = {},
): Promise<ValidatorSet> {
  const checked = checkSet(entries, options);
  const { suite, capacity, validators } = checked;
  return { suite, capacity, root: toWord(await rootOnDevice(checked, options)), validators };
}
