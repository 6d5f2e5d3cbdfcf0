import type { Coordinates } from "../signer/curve.ts";
import { mimc } from "../signer/mimc.ts";
import { domainTag, poseidon2 } from "../signer/poseidon2.ts";
import type { Suite } from "../suite.ts";

export interface Slot extends Coordinates {
  weight: bigint;
}

/** The root of a full tree with at least `capacity` leaves, in which every leaf past `leaves` is `padding`. */
function treeRoot(
  leaves: bigint[],
  padding: bigint,
  capacity: number,
  arity: number,
  hash: (children: bigint[]) => bigint,
): bigint {
  let [level, empty] = [leaves, padding];
  for (let width = 1; width < capacity; width *= arity) {
    const parent = (at: number): bigint =>
      hash(Array.from({ length: arity }, (_, i) => level[at * arity + i] ?? empty));
    [level, empty] = [
      Array.from({ length: Math.ceil(level.length / arity) }, (_, at) => parent(at)),
      parent(level.length),
    ];
  }
  return level[0] ?? empty;
}

/** The commitment to a set whose rules the caller has checked. */
export function setRoot(suite: Suite, capacity: number, slots: Slot[]): bigint {
  if (suite === "mimc") {
    const leaves = slots.map(({ x, y }) => mimc(x, y));
    return treeRoot(leaves, mimc(0n, 1n), capacity, 2, (children) => mimc(...children));
  }
  const tree = (name: string, leaves: bigint[]): bigint =>
    treeRoot(leaves, 0n, capacity, 3, (children) =>
      poseidon2(domainTag(name), ...(children as [bigint, bigint, bigint])),
    );
  const keys = slots.map(({ x }) => x);
  const weights = slots.map(({ weight }) => weight);
  return poseidon2(domainTag("root"), tree("keys", keys), tree("weights", weights), BigInt(capacity));
}
