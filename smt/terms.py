"""Sums and products of wires, and statements about them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from model.field import R


class Term:
    """A number. Python's +, - and * build larger ones, and take integers as constants."""

    def __add__(self, other: Term | int) -> Term:
        other = as_term(other)
        if isinstance(self, Linear) and isinstance(other, Linear):
            return combine([(1, self), (1, other)])
        return Operation("+", (self, other))

    def __mul__(self, other: Term | int) -> Term:
        if isinstance(self, Linear) and isinstance(other, int):
            return combine([(other, self)])
        return Operation("*", (self, as_term(other)))

    def __sub__(self, other: Term | int) -> Term:
        return self + other * -1

    def __pow__(self, exponent: int) -> Term:
        return Operation("*", (self,) * exponent)

    __radd__ = __add__
    __rmul__ = __mul__


@dataclass(frozen=True)
class Linear(Term):
    """The coefficient of each wire, as an integer. Wire 0 is the constant 1."""

    coefficients: dict[int, int]

    def reduced(self) -> Linear:
        """The same element of the field, with coefficients in [1, r)."""
        return Linear({wire: factor % R for wire, factor in self.coefficients.items() if factor % R})


@dataclass(frozen=True)
class Operation(Term):
    """A sum, product or remainder, with its operator as SMT-LIB writes it."""

    operator: str
    operands: tuple[Term, ...]


@dataclass(frozen=True)
class Statement:
    """A comparison of terms, or a connective of statements, with its operator as SMT-LIB writes it."""

    operator: str
    operands: tuple[Term | Statement, ...]


def constant(value: int) -> Linear:
    return Linear({0: value})


def as_term(value: Term | int) -> Term:
    return constant(value) if isinstance(value, int) else value


def combine(parts: Iterable[tuple[int, Linear]]) -> Linear:
    """Σ factor·part."""
    total: dict[int, int] = {}
    for factor, part in parts:
        for wire, coefficient in part.coefficients.items():
            total[wire] = total.get(wire, 0) + factor * coefficient
    return Linear({wire: coefficient for wire, coefficient in total.items() if coefficient})


def equal(left: Term, right: Term | int) -> Statement:
    return Statement("=", (left, as_term(right)))


def differ(left: Term, right: Term | int) -> Statement:
    return negation(equal(left, right))


def negation(statement: Statement) -> Statement:
    return Statement("not", (statement,))


def all_of(*statements: Statement) -> Statement:
    return statements[0] if len(statements) == 1 else Statement("and", statements)


def any_of(*statements: Statement) -> Statement:
    return Statement("or", statements)


def implies(condition: Statement, consequence: Statement) -> Statement:
    return any_of(negation(condition), consequence)


# The rest make sense only in a claim about integers.


def at_most(left: Term | int, right: Term | int) -> Statement:
    return Statement("<=", (as_term(left), as_term(right)))


def in_range(value: Term, bound: int) -> Statement:
    """0 ≤ value < bound."""
    return all_of(at_most(0, value), at_most(value, bound - 1))


def residue(value: Term) -> Term:
    """The integer in [0, r) that `value` is in the field."""
    return Operation("mod", (value, constant(R)))
