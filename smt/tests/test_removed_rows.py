"""The check fails on matrices that are not the circuit's."""

from dataclasses import replace
from unittest import TestCase

from check import check
from claims import Row
from remove_rows import claims_by_row, verdict_without
from solver import Verdict
from terms import Linear
from tests import circuit

NOTHING = Linear({})
# The guard of s·G - c·A in the first slot of `poseidon2` with two slots.
GUARD = 2081


def failure_with(change):
    original = circuit("poseidon2", 2)
    rows = change(list(original.rows()))
    return check(replace(original, rows=lambda: iter(rows))).failure


class RemovedRows(TestCase):
    def assert_each_kind_is_needed(self, suite, kind_count):
        """Two rows are of one kind if they have the same places in claims of the same names."""
        kinds = {}
        for index, claims in claims_by_row(circuit(suite, 2)).items():
            kind = tuple((claim.name, [row.index for row in claim.rows].index(index)) for claim in claims)
            kinds[kind] = (index, claims)
        self.assertEqual(len(kinds), kind_count)
        verdicts = {kind: verdict_without(index, claims) for kind, (index, claims) in kinds.items()}
        self.assertEqual(verdicts, dict.fromkeys(kinds, Verdict.REFUTED))

    def test_a_poseidon2_row_of_each_kind_is_needed(self):
        self.assert_each_kind_is_needed("poseidon2", 31)

    def test_a_mimc_row_of_each_kind_is_needed(self):
        self.assert_each_kind_is_needed("mimc", 35)

    def test_an_emptied_row_fails_the_whole_check(self):
        failure = failure_with(lambda rows: [*rows[:GUARD], Row(GUARD, NOTHING, NOTHING, NOTHING), *rows[GUARD + 1 :]])
        self.assertEqual(failure, f'"a guard keeps the operands distinct" (rows {GUARD}) has a counterexample.')

    def test_a_deleted_row_fails_the_whole_check(self):
        failure = failure_with(lambda rows: rows[:GUARD] + rows[GUARD + 1 :])
        self.assertEqual(failure, f'"a guard keeps the operands distinct" (rows {GUARD + 1}) has a counterexample.')
        self.assertEqual(failure_with(lambda rows: rows[:-1]), "The circuit has only 4395 rows.")

    def test_a_row_in_no_claim_fails_the_whole_check(self):
        failure = failure_with(lambda rows: [*rows, Row(len(rows), NOTHING, NOTHING, NOTHING)])
        self.assertEqual(failure, "Rows in no claim: 1, from row 4396.")

    def test_a_row_that_nothing_satisfies_does_not_prove_its_claim(self):
        failure = failure_with(lambda rows: [Row(0, NOTHING, NOTHING, Linear({0: 1})), *rows[1:]])
        self.assertIn("may be vacuous", failure)
