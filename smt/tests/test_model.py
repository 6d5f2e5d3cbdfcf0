"""The model that the claims compare the rows with is that of vectors/suites.json."""

import json
from pathlib import Path
from unittest import TestCase

from model import curve, mimc, poseidon2
from model.field import R

VECTORS = json.loads((Path(__file__).parents[2] / "vectors/suites.json").read_text())


def numbers(texts):
    return [int(text, 16) for text in texts]


def mimc_digest(blocks):
    state = 0
    for block in blocks:
        x = block
        for constant in mimc.round_constants():
            x = pow(x + state + constant, 5, R)
        state = (x + 2 * state + block) % R
    return state


def times_generator(scalar):
    point = curve.GENERATOR
    for bit in f"{scalar:b}"[1:]:
        point = curve.add(point, point)
        if bit == "1":
            point = curve.add(point, curve.GENERATOR)
    return point


class Model(TestCase):
    def test_the_hashes_give_the_known_answers(self):
        cases = VECTORS["poseidon2"]
        digests = [poseidon2.digest(int(case["tag"], 16), numbers(case["inputs"])) for case in cases]
        self.assertEqual(digests, numbers(case["output"] for case in cases))
        cases = VECTORS["mimc"]
        digests = [mimc_digest(numbers(case["inputs"])) for case in cases]
        self.assertEqual(digests, numbers(case["output"] for case in cases))

    def test_the_curve_gives_the_known_keys_and_the_windows(self):
        for key in VECTORS["keys"]:
            secret, x, y = numbers([key["secret"], key["x"], key["y"]])
            self.assertEqual(times_generator(secret), curve.from_edwards(x, y))
        u, v = curve.GENERATOR
        self.assertEqual(times_generator(curve.ORDER - 1), (u, R - v))
        self.assertEqual(curve.windows()[83], [times_generator(digit * 8**83) for digit in (1, 3, 5, 7)])
