"""c·A."""

from gadgets.point import Point, chord, double
from terms import Linear, differ
from walk import Walk


def multiply(walk: Walk, key: Point, digits: list[Linear]) -> Point:
    """From 2·A, each digit takes k·A to (k·A ± A) + k·A. The digits come lowest first, and each is 0 or A.v."""
    total = double(walk, key)
    for digit in reversed(digits):
        signed_key = Point(key.u, 2 * digit - key.v)
        first_slope, middle_u, second_slope = walk.wires(3)
        result = Point(*walk.wires(2))
        # The point in the middle has no wire for its v.
        middle = Point(middle_u, first_slope * (total.u - middle_u) - total.v)
        rows = walk.rows(5)
        walk.claim(
            "a step of the ladder follows two chords",
            rows,
            *chord(first_slope, total, signed_key, middle),
            *chord(second_slope, total, middle, result),
        )
        # That v is not 0 is left to argument: the point has order ℓ.
        walk.claim(
            "the ladder's second addition has distinct operands",
            rows[2:3],
            differ(middle.u, total.u),
            given=[differ(total.v, 0)],
        )
        total = result
    return total
