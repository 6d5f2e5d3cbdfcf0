"""What `npm run check:circuits` proves."""

from unittest import TestCase

from check import CAPACITIES, check
from tests import circuit


class Circuits(TestCase):
    def assert_proved(self, suite, row_counts):
        reports = [check(circuit(suite, capacity)) for capacity in CAPACITIES[suite]]
        self.assertEqual([(report.failure, report.rows) for report in reports], [(None, n) for n in row_counts])

    def test_every_claim_about_poseidon2_is_proved(self):
        self.assert_proved("poseidon2", [4_396, 21_076])

    def test_every_claim_about_mimc_is_proved(self):
        self.assert_proved("mimc", [10_372, 21_178])
