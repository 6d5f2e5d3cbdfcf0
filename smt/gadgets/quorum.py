"""Each active slot checks its own member's signature on m, and the active members weigh at least signedWeight."""

from gadgets.bits import bit, range_check
from gadgets.set import Member
from gadgets.slot import Signer
from model.field import R
from terms import Linear, all_of, at_most, combine, equal, implies, in_range
from walk import Walk


def count(walk: Walk, m: Linear, signed_weight: Linear, members: list[Member], signers: list[Signer]) -> None:
    shares = [share_of(walk, m, member, signer) for member, signer in zip(members, signers, strict=True)]
    total = combine((1, share) for share in shares)
    ranges = [
        range_check(walk, "signedWeight", signed_weight, 2**112),
        range_check(walk, "the surplus", total - signed_weight, 2**112),
    ]
    # A share is 0 or a weight. The circuit trusts the set's rules: at most 4,096 weights, each below 2⁹⁶.
    given = [*ranges, in_range(signed_weight, R), in_range(total, 4096 * 2**96)]
    walk.claim_of_integers("the active weights add up to at least signedWeight", at_most(signed_weight, total), given)


def share_of(walk: Walk, m: Linear, member: Member, signer: Signer) -> Linear:
    """What a slot adds to the total."""
    active = bit(walk)
    is_active = equal(active, 1)
    same_key = all_of(*(equal(signed, listed) for signed, listed in zip(signer.key, member.key, strict=True)))
    walk.claim("an active slot's key is its member's", walk.rows(len(member.key)), implies(is_active, same_key))
    walk.claim("an active slot's message is m", walk.rows(1), implies(is_active, equal(signer.message, m)))
    if member.weight is None:
        return active
    share = walk.wire()
    walk.claim("a slot's share is weight·active", walk.rows(1), equal(share, member.weight * active))
    return share
