"""Tests the check itself: takes each row out in turn, and expects a counterexample to some claim.

Every other row keeps its place, since a row that is simply deleted shifts the rest and is noticed at once.
"""

import sys
from collections import Counter, defaultdict
from dataclasses import replace

from claims import Claim
from export import SUITES, Circuit, export
from gadgets.statement import make_claims
from solver import Verdict, decide
from terms import Linear, equal

TIME_LIMIT_MS = 10_000


def claims_by_row(circuit: Circuit) -> dict[int, list[Claim]]:
    """The claims that rest on each row. No other claim changes when that row is taken out."""
    found = defaultdict(list)

    def note(claim: Claim, _honest_wires: list[int]) -> None:
        for row in claim.rows:
            found[row.index].append(claim)

    make_claims(circuit, note)
    return dict(found)


def verdict_without(index: int, claims: list[Claim]) -> Verdict:
    """PROVED means that the row's removal goes unnoticed."""
    for claim in claims:
        for case in special_cases(claim, index):
            if decide(case.without(index), TIME_LIMIT_MS) is Verdict.REFUTED:
                return Verdict.REFUTED
    verdicts = {decide(claim.without(index), TIME_LIMIT_MS) for claim in claims}
    return next(verdict for verdict in (Verdict.REFUTED, Verdict.UNDECIDED, Verdict.PROVED) if verdict in verdicts)


def special_cases(claim: Claim, index: int) -> list[Claim]:
    """The claim with some wires set to arbitrary values. A counterexample to one of these is one to the claim.

    cvc5 gives up on a search among many free wires. So these fix all but one wire of each long sum, and the first also
    fixes the factors of the row that is taken out.
    """
    (removed,) = (row for row in claim.rows if row.index == index)
    factors = {*removed.a.coefficients, *removed.b.coefficients}
    summands = {wire for row in claim.rows if len(row.c.coefficients) > 8 for wire in sorted(row.c.coefficients)[:-1]}

    def fixing(wires: set[int]) -> Claim:
        values = [equal(Linear({wire: 1}), 2 + 3 * i) for i, wire in enumerate(sorted(wires - {0}))]
        return replace(claim, given=(*claim.given, *values))

    return [fixing(factors | summands), fixing(summands)]


def main() -> int:
    unnoticed = 0
    for suite in SUITES:
        verdicts: Counter[Verdict] = Counter()
        for index, claims in sorted(claims_by_row(export(suite, 2)).items()):
            verdict = verdict_without(index, claims)
            verdicts[verdict] += 1
            if verdict is not Verdict.REFUTED:
                print(f'Without row {index}, "{claims[0].name}" {verdict.value}.', flush=True)
        print(
            f"{suite}, 2 slots: {verdicts[Verdict.REFUTED]:,} removals give a counterexample,"
            f" {verdicts[Verdict.UNDECIDED]:,} leave a claim undecided, and {verdicts[Verdict.PROVED]:,} go unnoticed.",
            flush=True,
        )
        unnoticed += verdicts[Verdict.PROVED]
    return int(unnoticed > 0)


if __name__ == "__main__":
    sys.exit(main())
