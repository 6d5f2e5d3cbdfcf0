"""The root is the hash of the leaves, in the trees of docs/protocol.md."""

from typing import NamedTuple

from gadgets.mimc import hash_blocks
from gadgets.poseidon2 import hash_three
from model import poseidon2
from terms import Linear, constant
from walk import Walk


class Member(NamedTuple):
    key: list[Linear]
    # None where every weight is 1.
    weight: Linear | None


def open_root(walk: Walk, suite: str, capacity: int, root: Linear) -> list[Member]:
    xs = walk.wires(capacity)
    if suite == "poseidon2":
        weights = walk.wires(capacity)
        trees = [ternary_root(walk, poseidon2.KEYS, xs), ternary_root(walk, poseidon2.WEIGHTS, weights)]
        hash_three(walk, poseidon2.ROOT, [*trees, constant(capacity)], lambda: root)
        return [Member([x], weight) for x, weight in zip(xs, weights, strict=True)]

    keys = [[x, walk.wire()] for x in xs]
    level = [hash_blocks(walk, key, walk.wire) for key in keys]
    while len(level) > 2:
        level = [hash_blocks(walk, level[i : i + 2], walk.wire) for i in range(0, len(level), 2)]
    hash_blocks(walk, level, lambda: root)
    return [Member(key, None) for key in keys]


def ternary_root(walk: Walk, tag: int, level: list[Linear]) -> Linear:
    # The root of a subtree that is all past the last slot.
    empty = 0
    while len(level) > 1:
        level = level + [constant(empty)] * (-len(level) % 3)
        level = [hash_three(walk, tag, level[i : i + 3], walk.wire) for i in range(0, len(level), 3)]
        empty = poseidon2.digest(tag, [empty] * 3)
    return level[0]
