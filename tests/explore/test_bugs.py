"""Each program in bugs/ is caught and replays, and its twin is never accused."""
import os
import unittest

from harness import replay_settings, run

BUILD = os.environ["SMPK_BUGS_BUILD"]
CPUS = os.environ["SMPK_BUGS_CPUS"]
TWIN_SCHEDULES = os.environ.get("SMPK_TWIN_SCHEDULES", 40)


class Bugs(unittest.TestCase):
    def setUp(self):
        self.names = run(BUILD).stdout.split()
        self.assertGreaterEqual(len(self.names), 14)

    def test_each_is_found_and_replays(self):
        for name in self.names:
            with self.subTest(name):
                found = run(BUILD, name, explore=5000, cpus=CPUS)
                self.assertEqual(found.returncode, 1)
                settings = replay_settings(found.stderr)
                print(name, settings["seed"])
                replayed = run(BUILD, name, **settings)
                self.assertNotEqual(replayed.returncode, 0)
                if "SIGSEGV" not in found.stderr:  # a sanitizer would have its own words
                    self.assertIn(found.stderr.splitlines()[0], replayed.stderr)

    def test_no_twin_is_accused(self):
        for name in self.names:
            with self.subTest(name):
                result = run(BUILD, name, "mended", explore=TWIN_SCHEDULES, cpus=CPUS)
                self.assertEqual((result.returncode, result.stderr), (0, ""))
