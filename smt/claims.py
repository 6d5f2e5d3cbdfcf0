"""What the solver is asked: whether some rows, with some hypotheses, imply a conclusion."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum

from terms import Linear, Statement, equal


@dataclass(frozen=True)
class Row:
    """The constraint a·b = c."""

    index: int
    a: Linear
    b: Linear
    c: Linear


class Domain(Enum):
    """What a claim's wires range over, with the SMT-LIB logic for it."""

    FIELD = "QF_FF"
    INTEGERS = "QF_LIA"


@dataclass(frozen=True)
class Claim:
    name: str
    domain: Domain
    rows: tuple[Row, ...]
    given: tuple[Statement, ...]
    conclusion: Statement

    def hypotheses(self) -> list[Statement]:
        return [*(equal(row.a * row.b, row.c) for row in self.rows), *self.given]

    def without(self, index: int) -> Claim:
        return replace(self, rows=tuple(row for row in self.rows if row.index != index))
