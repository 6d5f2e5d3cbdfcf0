"""Bits and range checks."""

from terms import Linear, Statement, any_of, combine, equal, in_range, residue
from walk import Walk


def bit(walk: Walk) -> Linear:
    wire = walk.wire()
    walk.claim("a bit is 0 or 1", walk.rows(1), any_of(equal(wire, 0), equal(wire, 1)))
    return wire


def are_bits(bits: list[Linear]) -> list[Statement]:
    """What `bit` proves, as hypotheses about integers."""
    return [in_range(wire, 2) for wire in bits]


def pack(digits: list[Linear]) -> Linear:
    """Σ 2ⁱ·digits[i]."""
    return combine((2**i, digit) for i, digit in enumerate(digits))


def below(walk: Walk, bound: int) -> tuple[Linear, list[Linear]]:
    """A sum of new bits that is an integer in [0, bound), and those bits."""
    width = (bound - 1).bit_length() - 1
    top, *low = bits = [bit(walk) for _ in range(1 + width)]
    total = pack(low) + (bound - 2**width) * top
    walk.claim_of_integers("a range check's bits sum to less than its bound", in_range(total, bound), are_bits(bits))
    return total, bits


def range_check(walk: Walk, name: str, number: Linear, bound: int) -> Statement:
    """Proves that `number` is in [0, bound) in the field, and returns that as a hypothesis about integers."""
    total, _ = below(walk, bound)
    walk.claim(f"{name} is the sum of its range check's bits", walk.rows(1), equal(number, total))
    return in_range(residue(number), bound)
