"""Evaluates terms on an honest prover's wires.

Hypotheses that contradict one another imply anything. Those that a real witness satisfies do not contradict.
"""

import math
from collections.abc import Callable

from claims import Claim, Domain
from model.field import R
from terms import Linear, Statement, Term

OPERATORS: dict[str, Callable[[list[int]], int]] = {
    "+": sum,
    "*": math.prod,
    "mod": lambda values: values[0] % values[1],
    "=": lambda values: values[0] == values[1],
    "<=": lambda values: values[0] <= values[1],
    "not": lambda values: not values[0],
    "and": all,
    "or": any,
}


def evaluate(node: Term | Statement, wires: list[int], domain: Domain = Domain.FIELD) -> int:
    """A term's value, or 1 for a statement that holds and 0 for one that does not."""
    if isinstance(node, Linear):
        value = sum(coefficient * wires[wire] for wire, coefficient in node.coefficients.items())
    else:
        value = OPERATORS[node.operator]([evaluate(operand, wires, domain) for operand in node.operands])
    return value % R if domain is Domain.FIELD else value


def meets_hypotheses(claim: Claim, wires: list[int]) -> bool:
    return all(evaluate(hypothesis, wires, claim.domain) for hypothesis in claim.hypotheses())
