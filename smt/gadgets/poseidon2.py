"""Poseidon2, one S-box at a time.

The circuit undoes the matrices from the last round backwards. This runs the model's forwards, on linear combinations.
Once the C side of an S-box's last row is proved to be the fifth power of the model's input, it stands for the output.
"""

from collections.abc import Callable

from claims import Row
from model.poseidon2 import EXTERNAL, matrix_after, round_constants
from terms import Linear, combine, constant, equal
from walk import Walk


def hash_three(walk: Walk, tag: int, inputs: list[Linear], digest: Callable[[], Linear]) -> Linear:
    """`digest` takes whatever stands before the S-boxes' last rows, and returns what must equal the hash."""
    rounds = round_constants()
    early_rows = [[square_and_cube(walk, has_wire=i > 0) for _ in constants] for i, constants in enumerate(rounds)]
    result = digest()
    walk.wires(3)  # The permutation's other outputs.
    last_rows = [walk.rows(len(constants)) for constants in reversed(rounds)][::-1]

    state = mix(EXTERNAL, [constant(tag), *inputs])
    for constants, early, last in zip(rounds, early_rows, last_rows, strict=True):
        for i, round_constant in enumerate(constants):
            x, output = (state[i] + round_constant).reduced(), last[i].c
            walk.claim("an S-box of Poseidon2 is the model's", [*early[i], last[i]], equal(output, x**5))
            state[i] = output
        state = mix(matrix_after(constants), state)
    walk.claim("Poseidon2's last round gives the digest", [], equal(result, state[1]))
    return result


def square_and_cube(walk: Walk, *, has_wire: bool) -> list[Row]:
    """After the first round, an S-box also has a wire for its input."""
    walk.wires(3 if has_wire else 2)
    return walk.rows(2)


def mix(matrix: list[list[int]], state: list[Linear]) -> list[Linear]:
    return [combine(zip(line, state, strict=True)).reduced() for line in matrix]
