"""The ladder's digits, and the rows that tie them to the hash.

Each suite's `digest` returns a sum that the hash must equal in the field, and proves that as an integer it is in
[0, r). So it is the digest itself, and not an alias such as digest + r or digest - r.
"""

from gadgets.bits import are_bits, below, bit, pack, range_check
from gadgets.point import Point
from model.curve import ORDER
from model.field import R
from terms import Linear, any_of, differ, equal, in_range
from walk import Walk

NO_ALIAS = "the challenge has no alias"


class ShortChallenge:
    """Under `poseidon2`: the digits spell the digest's low 128 bits."""

    def __init__(self, walk: Walk, key: Point) -> None:
        self.walk, self.v = walk, key.v
        self.digits = walk.wires(128)
        # The bits have no wires. That A.v is not 0 is left to argument: A has order ℓ.
        self.bits = [walk.ratio(digit, key.v) for digit in self.digits]
        self.ratios = [equal(digit, b * key.v) for digit, b in zip(self.digits, self.bits, strict=True)]
        for b, ratio in zip(self.bits, self.ratios, strict=True):
            is_bit = any_of(equal(b, 0), equal(b, 1))
            walk.claim("a digit is 0 or A.v", walk.rows(1), is_bit, given=[ratio, differ(key.v, 0)])

    def digest(self) -> Linear:
        walk, e = self.walk, self.walk.wire()
        given = [*self.ratios, differ(self.v, 0)]
        walk.claim("the digits spell e", walk.rows(1), equal(e, pack(self.bits)), given=given)
        high, high_bits = below(walk, R >> 128)
        walk.claim_of_integers(NO_ALIAS, in_range(pack(self.bits) + 2**128 * high, R), are_bits(self.bits + high_bits))
        return e + 2**128 * high


class FullChallenge:
    """Under `mimc`: the ladder's scalar is the digest plus 6ℓ or 7ℓ."""

    def __init__(self, walk: Walk, key: Point) -> None:
        self.walk = walk
        self.bits = [bit(walk) for _ in range(253)]
        self.seventh = bit(walk)
        self.digits = walk.wires(253)
        for digit, b in zip(self.digits, self.bits, strict=True):
            walk.claim("a digit is its bit times A.v", walk.rows(1), equal(digit, b * key.v))

    def digest(self) -> Linear:
        scalar = 2**253 + 2 * pack(self.bits) + 1
        digest = scalar - ORDER * (6 + self.seventh)

        # The circuit compares the top 128 bits of 2e + 1 with those of 6ℓ - 2²⁵³ or 7ℓ - 2²⁵³.
        six, seven = ((multiple * ORDER - 2**253) >> 126 for multiple in (6, 7))
        gap = pack(self.bits[125:]) - (six + (seven - six) * self.seventh)
        checked = range_check(self.walk, "the top of the digest", gap - 1, (R >> 126) - 1)
        self.walk.claim_of_integers(NO_ALIAS, in_range(digest, R), [checked, *are_bits([*self.bits, self.seventh])])
        return digest
