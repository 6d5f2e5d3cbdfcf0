"""The whole circuit, in order: the public inputs, the set, the slots, the quorum."""

from collections.abc import Callable

from claims import Claim
from export import Circuit
from gadgets import quorum
from gadgets.set import open_root
from gadgets.slot import slot
from walk import LayoutError, Walk


def make_claims(circuit: Circuit, visit: Callable[[Claim, list[int]], None]) -> int:
    """Passes each claim to `visit`. Returns the number of rows, every one of which was in a claim."""
    if circuit.public_count != 3:
        raise LayoutError(f"The circuit has {circuit.public_count} public inputs, and not 3.")
    if len(circuit.witness) != circuit.wire_count:
        raise LayoutError(f"The circuit has {circuit.wire_count} wires, and its witness {len(circuit.witness)}.")
    walk = Walk(circuit, visit)
    root, m, signed_weight = walk.wires(3)
    members = open_root(walk, circuit.suite, circuit.capacity, root)
    signers = [slot(walk, circuit.suite) for _ in members]
    quorum.count(walk, m, signed_weight, members, signers)
    walk.finish()
    return walk.rows_taken
