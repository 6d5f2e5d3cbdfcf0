"""The constants of gnark-crypto's MiMC."""

from functools import cache

from Crypto.Hash import keccak

from model.field import R

ROUNDS = 110


@cache
def round_constants() -> list[int]:
    """Keccak-256 iterated on "seed", from the second digest on."""
    digests = [b"seed"]
    for _ in range(ROUNDS + 1):
        digests.append(keccak.new(data=digests[-1], digest_bits=256).digest())
    return [int.from_bytes(digest, "big") % R for digest in digests[2:]]
