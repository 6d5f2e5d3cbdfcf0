"""Poseidon2 of width 4, with 8 full and 56 partial rounds."""

from collections.abc import Iterator
from functools import cache
from itertools import count, islice

from model.field import R

CHALLENGE, KEYS, WEIGHTS, ROOT = (
    int.from_bytes(f"msig/v1/{name}".encode(), "big") for name in ("challenge", "keys", "weights", "root")
)

EXTERNAL = [[5, 7, 1, 3], [4, 6, 1, 1], [1, 3, 5, 7], [1, 1, 4, 6]]
DIAGONAL = [
    7626475329478847982857743246276194948757851985510858890691733676098590062311,
    5498568565063849786384470689962419967523752476452646391422913716315471115275,
    148936322117705719734052984176402258788283488576388928671173547788498414613,
    15456385653678559339152734484033356164266089951521103188900320352052358038155,
]
INTERNAL = [[1 + DIAGONAL[i] * (i == j) for j in range(4)] for i in range(4)]


def grain() -> Iterator[int]:
    """The bits of the Poseidon paper's shift register."""
    # A prime field, a power S-box, 254 bits, width 4, 8 full rounds, 56 partial rounds, padding.
    fields = [(1, 2), (0, 4), (254, 12), (4, 12), (8, 10), (56, 10), (2**30 - 1, 30)]
    bits = [int(bit) for value, width in fields for bit in f"{value:0{width}b}"]
    for clock in count():
        bits.append(bits[-80] ^ bits[-67] ^ bits[-57] ^ bits[-42] ^ bits[-29] ^ bits[-18])
        # After 160 clocks, the second bit of each pair counts when the first is set.
        if clock >= 160 and clock % 2 == 1 and bits[-2]:
            yield bits[-1]


@cache
def round_constants() -> list[list[int]]:
    """Four constants for a full round, and one for a partial round."""
    bits = grain()
    candidates = (int("".join(map(str, islice(bits, 254))), 2) for _ in count())
    elements = (candidate for candidate in candidates if candidate < R)
    return [list(islice(elements, width)) for width in [4] * 4 + [1] * 56 + [4] * 4]


def matrix_after(constants: list[int]) -> list[list[int]]:
    """The matrix that ends the round with these constants."""
    return INTERNAL if len(constants) == 1 else EXTERNAL


def digest(tag: int, inputs: list[int]) -> int:
    """The second element of the permutation of [tag, a, b, c]."""

    def mix(matrix: list[list[int]], state: list[int]) -> list[int]:
        return [sum(factor * x for factor, x in zip(line, state, strict=True)) % R for line in matrix]

    state = mix(EXTERNAL, [tag, *inputs])
    for constants in round_constants():
        for i, constant in enumerate(constants):
            state[i] = pow(state[i] + constant, 5, R)
        state = mix(matrix_after(constants), state)
    return state[1]
