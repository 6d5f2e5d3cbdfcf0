"""Proves with cvc5 that the exported rows mean what docs/circuit.md says."""

import argparse
import sys
from collections import Counter
from dataclasses import dataclass, field

from claims import Claim
from export import SUITES, Circuit, export
from gadgets.statement import make_claims
from solver import Verdict, decide
from walk import LayoutError
from witness import meets_hypotheses

# Between them these have every kind of node that a tree of any capacity has.
CAPACITIES = {"poseidon2": [2, 10], "mimc": [2, 4]}


@dataclass
class Report:
    rows: int = 0
    proved: Counter[str] = field(default_factory=Counter)
    failure: str | None = None


class Unproved(Exception):
    """A claim is false, undecided or possibly vacuous."""


def check(circuit: Circuit) -> Report:
    """Stops at the first failure, since a row that is out of place makes every later claim false."""
    report = Report()

    def prove(claim: Claim, honest_wires: list[int]) -> None:
        if not meets_hypotheses(claim, honest_wires):
            raise Unproved(f"{describe(claim)} may be vacuous: an honest witness does not meet its hypotheses.")
        if (verdict := decide(claim)) is not Verdict.PROVED:
            raise Unproved(f"{describe(claim)} {verdict.value}.")
        report.proved[claim.name] += 1

    try:
        report.rows = make_claims(circuit, prove)
    except (LayoutError, Unproved) as error:
        report.failure = str(error)
    return report


def describe(claim: Claim) -> str:
    rows = ", ".join(str(row.index) for row in claim.rows)
    return f'"{claim.name}"' + (f" (rows {rows})" if rows else "")


def main() -> int:
    parser = argparse.ArgumentParser(prog="npm run check:circuits --", description=__doc__)
    parser.add_argument("--suite", choices=SUITES, help="only this suite")
    parser.add_argument("--capacity", type=int, metavar="SLOTS", help="this capacity, in place of the small ones")
    options = parser.parse_args()

    failed = False
    for suite in [options.suite] if options.suite else SUITES:
        for capacity in CAPACITIES[suite] if options.capacity is None else [options.capacity]:
            circuit = export(suite, capacity)
            print(f"{suite}, {capacity} slots. The .r1cs has SHA-256 {circuit.sha256}", flush=True)
            report = check(circuit)
            for name, count in report.proved.items():
                print(f"{count:>9,}  {name}")
            if report.failure:
                print(f"FAILED: {report.failure}\n")
                failed = True
            else:
                print(f"Proved {report.proved.total():,} claims, which take in all {report.rows:,} rows.\n")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
