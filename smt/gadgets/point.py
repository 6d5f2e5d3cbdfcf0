"""Points of the Montgomery curve: the rows must give the chord and tangent formulas."""

from typing import NamedTuple

from claims import Row
from model.curve import V_SCALE, A
from terms import Linear, Statement, Term, differ, equal
from walk import Walk


class Point(NamedTuple):
    u: Term
    v: Term


def on_curve(point: Point) -> Statement:
    u, v = point
    return equal(v**2, u**3 + A * u**2 + u)


def third_point(slope: Term, first: Point, second_u: Term, result: Point) -> list[Statement]:
    """`result` is the sum of `first` and the point at `second_u`, if the line through them has this slope."""
    return [
        equal(result.u, slope**2 - A - first.u - second_u),
        equal(result.v, slope * (first.u - result.u) - first.v),
    ]


def chord(slope: Term, first: Point, second: Point, result: Point) -> list[Statement]:
    """`result` is the sum of the two points, provided that they differ in u."""
    return [equal((second.u - first.u) * slope, second.v - first.v), *third_point(slope, first, second.u, result)]


def from_eighth(walk: Walk) -> Point:
    """A = 8·P."""
    eighth = Point(*walk.wires(2))
    walk.wires(2)  # u² and v²
    rows = walk.rows(3)
    walk.claim("P is on the curve", rows, on_curve(eighth))
    # The first doubling shares the row for u².
    return double(walk, double(walk, tangent(walk, eighth, rows[:1])))


def double(walk: Walk, point: Point) -> Point:
    walk.wire()  # u²
    return tangent(walk, point, walk.rows(1))


def tangent(walk: Walk, point: Point, square_rows: list[Row]) -> Point:
    """Twice a point that an earlier claim has put on the curve."""
    (u, v), slope, result = point, walk.wire(), Point(*walk.wires(2))
    rows = square_rows + walk.rows(3)
    walk.claim("doubling a point of order 2 has no solution", rows[:2], differ(v, 0), given=[on_curve(point)])
    formulas = [equal(2 * v * slope, 3 * u**2 + 2 * A * u + 1), *third_point(slope, point, u, result)]
    walk.claim("a doubling follows the tangent", rows, *formulas)
    walk.claim("a doubling stays on the curve", [], on_curve(result), given=[on_curve(point), *formulas])
    return result


def add(walk: Walk, first: Point, second: Point, *, guarded: bool) -> Point:
    """Without a guard, it is left to argument that the operands differ."""
    if guarded:
        walk.wire()  # The inverse of u₂ - u₁.
        walk.claim("a guard keeps the operands distinct", walk.rows(1), differ(first.u, second.u))
    slope, result = walk.wire(), Point(*walk.wires(2))
    walk.claim("an addition follows the chord", walk.rows(3), *chord(slope, first, second, result))
    return result


def coordinates(walk: Walk, suite: str, point: Point) -> list[Linear]:
    """The Edwards coordinates that the suite hashes. They are determined, since v is not 0 at order ℓ."""
    (u, v), x = point, walk.wire()
    walk.claim("x is the point's Edwards coordinate", walk.rows(1), equal(x * v, V_SCALE * u))
    if suite == "poseidon2":
        return [x]
    y = walk.wire()
    walk.claim("y is the point's Edwards coordinate", walk.rows(1), equal(y * (u + 1), u - 1), differ(u, -1))
    return [x, y]
