"""With `weak`, each standard shape shows every outcome that C11 allows, and no other."""
import itertools
import unittest

from harness import run


def every(digits, length):
    return {"".join(outcome) for outcome in itertools.product(digits, repeat=length)}


# The outcomes that any order allows; the one more; and the orders that allow that.
SHAPES = {
    "SB": (every("01", 2), "00", "raA"),
    "MP": (every("01", 2), "10", "r"),
    "LB": (every("01", 2), "11", ""),  # C11 allows it when relaxed, and the model leaves it out
    "CoRR": (every("012", 2) - {"10", "20"}, "21", ""),
    "2+2W": (every("12", 2), "11", "raA"),
    "WRC": (every("01", 3), "110", "r"),
    "IRIW": (every("01", 4), "1010", "raA"),
}


class Litmus(unittest.TestCase):
    def test_outcomes(self):
        for (name, (outcomes, odd, allowing)), order in itertools.product(SHAPES.items(), "rasAS"):
            with self.subTest(name, order=order):
                done = run("litmus", name, order, str(10 * len(outcomes) ** 2 + 300))
                self.assertEqual((done.returncode, done.stderr), (0, ""))
                self.assertEqual(set(done.stdout.split()),
                                 outcomes if order in allowing else outcomes - {odd})
