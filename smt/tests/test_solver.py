"""The way from a claim to a verdict."""

from unittest import TestCase
from unittest.mock import patch

from check import check
from claims import Claim, Domain
from model.field import R
from smtlib import script
from solver import Verdict, decide, run
from terms import Linear, differ, equal, in_range, residue
from tests import circuit

x, y, z = (Linear({wire: 1}) for wire in (1, 2, 3))


def claim(conclusion, *given, domain=Domain.FIELD):
    return Claim("a test", domain, (), given, conclusion)


class Solver(TestCase):
    def test_only_a_renaming_of_wires_gives_the_same_script(self):
        original = script(claim(equal(x * y, x + 1)))
        self.assertEqual(script(claim(equal(z * x, z + 1))), original)
        for other in (equal(x * y, y + 1), equal(x * x, x + 1), equal(x * y, x + 2)):
            self.assertNotEqual(script(claim(other)), original)

    def test_the_field_wraps_and_the_integers_do_not(self):
        self.assertIs(decide(claim(equal(x + R, x))), Verdict.PROVED)
        self.assertIs(decide(claim(equal(x + R, x), domain=Domain.INTEGERS)), Verdict.REFUTED)
        small = in_range(residue(x), 2)
        self.assertIs(decide(claim(in_range(x, 2), small, domain=Domain.INTEGERS)), Verdict.REFUTED)
        self.assertIs(decide(claim(in_range(x, 2), small, in_range(x, R), domain=Domain.INTEGERS)), Verdict.PROVED)

    def test_a_time_out_is_no_proof(self):
        hard = claim(differ(x**5 + y**5 + z**5, 1), equal((x + y + z) ** 7, x * y + 2), equal((x - y) ** 7, z * x + 3))
        self.assertIs(decide(hard, time_limit_ms=1), Verdict.UNDECIDED)
        with patch("check.decide", return_value=Verdict.UNDECIDED):
            self.assertIn("is undecided", check(circuit("poseidon2", 2)).failure)

    def test_a_script_that_cvc5_refuses_is_an_error(self):
        with self.assertRaises(RuntimeError):
            run("(set-logic QF_LIA) (assert false) (assert undeclared)", 1000)
