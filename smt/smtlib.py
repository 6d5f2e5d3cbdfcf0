"""Writes a claim as an SMT-LIB script, which is satisfiable exactly when the claim has a counterexample."""

from claims import Claim, Domain
from model.field import R
from terms import Linear, Statement, Term, negation

FIELD_OPERATORS = {"+": "ff.add", "*": "ff.mul"}


def script(claim: Claim) -> str:
    """Wires are named in order of appearance, so claims that differ only in their wires give the same text."""
    in_field = claim.domain is Domain.FIELD
    names: dict[int, str] = {}

    def number(value: int) -> str:
        if in_field:
            return f"(as ff{value % R} Wire)"
        return str(value) if value >= 0 else f"(- {-value})"

    def apply(operator: str, operands: list[str]) -> str:
        return f"({FIELD_OPERATORS.get(operator, operator) if in_field else operator} {' '.join(operands)})"

    def multiple(wire: int, coefficient: int) -> str:
        if wire == 0:
            return number(coefficient)
        name = names.setdefault(wire, f"w{len(names)}")
        return name if coefficient == 1 else apply("*", [number(coefficient), name])

    def write(node: Term | Statement) -> str:
        if not isinstance(node, Linear):
            return apply(node.operator, [write(operand) for operand in node.operands])
        parts = [multiple(*term) for term in node.coefficients.items()] or [number(0)]
        return parts[0] if len(parts) == 1 else apply("+", parts)

    assertions = [f"(assert {write(fact)})" for fact in [*claim.hypotheses(), negation(claim.conclusion)]]
    sort = f"(_ FiniteField {R})" if in_field else "Int"
    declarations = [f"(declare-const {name} Wire)" for name in names.values()]
    return "\n".join([f"(set-logic {claim.domain.value})", f"(define-sort Wire () {sort})", *declarations, *assertions])
