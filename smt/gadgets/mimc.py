"""MiMC, one round at a time."""

from collections.abc import Callable

from model.mimc import round_constants
from terms import Linear, constant, equal
from walk import Walk


def hash_blocks(walk: Walk, blocks: list[Linear], digest: Callable[[], Linear]) -> Linear:
    """`digest` takes whatever stands before the hash's last row, and returns what must equal the hash."""
    state = constant(0)
    for block in blocks[:-1]:
        state = compress(walk, state, block, walk.wire)
    return compress(walk, state, blocks[-1], digest)


def compress(walk: Walk, state: Linear, block: Linear, digest: Callable[[], Linear]) -> Linear:
    first, *later = round_constants()
    # x is each S-box's input: the last output, plus the state and the round's constant.
    x = block + state + first
    for round_constant in later:
        _square, _cube, next_x = walk.wires(3)
        walk.claim("a round of MiMC is the model's", walk.rows(3), equal(next_x, x**5 + state + round_constant))
        x = next_x
    walk.wires(2)  # The square and the cube.
    rows = walk.rows(2)
    result = digest()
    walk.claim("MiMC's last round gives the digest", rows + walk.rows(1), equal(result, x**5 + 2 * state + block))
    return result
