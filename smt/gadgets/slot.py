"""One slot: R = s·G - c·A, and c is the challenge of R, A and the message."""

from typing import NamedTuple

from gadgets import fixed_base, ladder
from gadgets.challenge import FullChallenge, ShortChallenge
from gadgets.mimc import hash_blocks
from gadgets.point import Point, add, coordinates, from_eighth
from gadgets.poseidon2 import hash_three
from model.poseidon2 import CHALLENGE
from terms import Linear
from walk import Walk


class Signer(NamedTuple):
    key: list[Linear]
    message: Linear


def slot(walk: Walk, suite: str) -> Signer:
    message = walk.wire()
    key_point = from_eighth(walk)
    key = coordinates(walk, suite, key_point)

    challenge = ShortChallenge(walk, key_point) if suite == "poseidon2" else FullChallenge(walk, key_point)
    c_times_key = ladder.multiply(walk, key_point, challenge.digits)
    s_times_generator = fixed_base.multiply(walk)
    nonce_point = add(walk, s_times_generator, Point(c_times_key.u, -1 * c_times_key.v), guarded=True)
    nonce = coordinates(walk, suite, nonce_point)

    if suite == "poseidon2":
        hash_three(walk, CHALLENGE, [*nonce, *key, message], challenge.digest)
    else:
        hash_blocks(walk, [*nonce, *key, message], challenge.digest)
    return Signer(key, message)
