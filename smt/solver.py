"""Asks cvc5."""

from enum import Enum
from functools import cache

import cvc5

import smtlib
from claims import Claim

TIME_LIMIT_MS = 60_000


class Verdict(Enum):
    PROVED = "is proved"
    REFUTED = "has a counterexample"
    UNDECIDED = "is undecided: the solver gave up, or ran out of time"


def decide(claim: Claim, time_limit_ms: int = TIME_LIMIT_MS) -> Verdict:
    return run(smtlib.script(claim), time_limit_ms)


@cache
def run(script: str, time_limit_ms: int) -> Verdict:
    """Each distinct script runs once, in a solver of its own."""
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(time_limit_ms))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "claim")
    while not (command := parser.nextCommand()).isNull():
        # A command that fails does not raise. It returns the error, and one that succeeds returns nothing.
        if error := command.invoke(solver, parser.getSymbolManager()):
            raise RuntimeError(f"cvc5 refused {command}: {error}")
    result = solver.checkSat()
    if result.isUnsat():
        return Verdict.PROVED
    return Verdict.REFUTED if result.isSat() else Verdict.UNDECIDED
