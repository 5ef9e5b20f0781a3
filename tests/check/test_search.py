"""A failing schedule is shrunk, and early schedules steer later ones."""
import re
import tempfile
import unittest
from pathlib import Path

from harness import replay_settings, run

RACE = "../../examples/race/race"


class Shrinking(unittest.TestCase):
    def test_the_example_takes_one_switch_from_any_seed(self):
        for cpus in 1, 2, 4:
            for first in 1, 100, 200:
                with self.subTest(cpus=cpus, first=first):
                    report = run(RACE, seed=first, explore=5000, cpus=cpus).stderr
                    self.assertRegex(report, r"replay with .*\nIt takes 1 forced switch:\n"
                                             r"  .*race\.c:\d+, in take_ticket; then thread")

    def test_several_switches(self):
        report = run("check_scenes", "leapfrog", explore=5000).stderr
        self.assertRegex(report, "It takes [23] forced switches")
        replayed = run("check_scenes", "leapfrog", **replay_settings(report))
        self.assertIn("stage < 4", replayed.stderr)

    def test_the_replay_line_and_the_timeline_give_the_shrunk_run(self):
        with tempfile.TemporaryDirectory() as folder:
            found, replayed, seeds = (Path(folder) / f"{name}.txt" for name in "abc")
            settings = replay_settings(run(RACE, explore=1000, trace=found).stderr)
            self.assertIn("mine != theirs", run(RACE, trace=replayed, **settings).stderr)
            del settings["switches"]
            self.assertIn("mine != theirs", run(RACE, trace=seeds, **settings).stderr)
            self.assertEqual(found.read_text(), replayed.read_text())
            self.assertNotEqual(found.read_text(), seeds.read_text())


class Steering(unittest.TestCase):
    def test_a_needle_is_found_and_its_seed_stands_alone(self):
        seed = replay_settings(run("check_scenes", "needle", explore=2048).stderr)["seed"]
        self.assertGreater(int(seed), 2048)
        self.assertIn("first != 1", run("check_scenes", "needle", seed=seed).stderr)

        shards = [run("check_scenes", "needle", seed=first, explore=512).stderr
                  for first in range(1, 2048, 512)]
        self.assertEqual(re.search(r"SMPK_SEED=(\d+)", "".join(shards))[1], seed)
