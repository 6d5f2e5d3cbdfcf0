"""s·G."""

from gadgets.point import Point, add
from model.curve import WINDOWS, Affine, windows
from terms import any_of, equal, implies
from walk import Walk


def multiply(walk: Walk) -> Point:
    first, *later = windows()
    total = look_up(walk, first)
    for j, entries in enumerate(later, start=1):
        total = add(walk, total, look_up(walk, entries), guarded=j == WINDOWS - 1)
    return total


def look_up(walk: Walk, entries: list[Affine]) -> Point:
    """One of the four entries, or its opposite."""
    a, b, v = walk.wires(3)
    (u0, _), (u1, _), (u2, _), _ = entries
    u = ((u1 - u0) * a + (u2 - u0) * b + u0).reduced()
    walk.claim(
        "a window selects ±1, ±3, ±5 or ±7 times its power of 8 times G",
        walk.rows(3),
        any_of(*(equal(u, entry_u) for entry_u, _ in entries)),
        *(implies(equal(u, entry_u), equal(v**2, entry_v**2)) for entry_u, entry_v in entries),
    )
    return Point(u, v)
