"""A reader's place in the matrices.

A .r1cs has no names, so the gadgets take its wires and rows in the order in which the circuit makes them. That order is
not trusted: a gadget that takes the wrong wire or row makes a claim that is false.
"""

from collections.abc import Callable, Iterable
from itertools import islice

from claims import Claim, Domain, Row
from export import Circuit
from model.field import divide
from terms import Linear, Statement, all_of
from witness import evaluate


class LayoutError(Exception):
    """The matrices do not have the wires and rows that the gadgets account for."""


class Walk:
    def __init__(self, circuit: Circuit, visit: Callable[[Claim, list[int]], None]) -> None:
        """`visit` is given each claim, and the honest value of every wire."""
        self._circuit, self._visit = circuit, visit
        self._rows = circuit.rows()
        self._values = list(circuit.witness)
        self._next_wire = 1
        self._unclaimed: set[int] = set()
        self.rows_taken = 0

    def wire(self) -> Linear:
        if self._next_wire == self._circuit.wire_count:
            raise LayoutError(f"The circuit has only {self._circuit.wire_count} wires.")
        self._next_wire += 1
        return Linear({self._next_wire - 1: 1})

    def wires(self, count: int) -> list[Linear]:
        return [self.wire() for _ in range(count)]

    def ratio(self, top: Linear, bottom: Linear) -> Linear:
        """A variable that is no wire, for the claims to call top/bottom. The bottom must not be 0."""
        self._values.append(divide(evaluate(top, self._values), evaluate(bottom, self._values)))
        return Linear({len(self._values) - 1: 1})

    def rows(self, count: int) -> list[Row]:
        rows = list(islice(self._rows, count))
        self.rows_taken += len(rows)
        if len(rows) < count:
            raise LayoutError(f"The circuit has only {self.rows_taken} rows.")
        self._unclaimed.update(row.index for row in rows)
        return rows

    def claim(self, name: str, rows: list[Row], *conclusions: Statement, given: Iterable[Statement] = ()) -> None:
        """In the field, every solution of `rows` that meets `given` meets the conclusions."""
        self._unclaimed.difference_update(row.index for row in rows)
        self._visit(Claim(name, Domain.FIELD, tuple(rows), tuple(given), all_of(*conclusions)), self._values)

    def claim_of_integers(self, name: str, conclusion: Statement, given: Iterable[Statement]) -> None:
        """With each wire read as an integer, `given` implies the conclusion."""
        self._visit(Claim(name, Domain.INTEGERS, (), tuple(given), conclusion), self._values)

    def finish(self) -> None:
        """Requires that every row was in a claim, and that every wire was named."""
        left = sorted([*self._unclaimed, *(row.index for row in self._rows)])
        if left:
            raise LayoutError(f"Rows in no claim: {len(left)}, from row {left[0]}.")
        if self._next_wire != self._circuit.wire_count:
            raise LayoutError(f"No gadget accounts for the wires from {self._next_wire} on.")
