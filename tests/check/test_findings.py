"""Each program in findings/ is reported as what it is, and replays. No twin is accused."""
import os
import unittest

from harness import replay_settings, run

BUILD = os.environ["SMPK_FINDINGS_BUILD"]
SETTINGS = {"cpus": os.environ["SMPK_FINDINGS_CPUS"], "check": "all,stack"}
TWIN_SCHEDULES = os.environ.get("SMPK_TWIN_SCHEDULES", 40)


class Findings(unittest.TestCase):
    def setUp(self):
        self.reports = dict(line.split(" ", 1) for line in run(BUILD).stdout.splitlines())
        self.assertGreaterEqual(len(self.reports), 5)

    def test_each_is_reported_and_replays(self):
        for name, report in self.reports.items():
            with self.subTest(name):
                found = run(BUILD, name, explore=1000, **SETTINGS)
                self.assertEqual(found.returncode, 1)
                self.assertEqual(found.stderr[:len(report) + 6], f"smpk: {report}", found.stderr)
                settings = replay_settings(found.stderr)
                print(name, settings["seed"])
                self.assertIn(found.stderr.partition("  replay")[0],
                              run(BUILD, name, **settings).stderr)
                settings.pop("switches", None)
                self.assertIn(f"smpk: {report}", run(BUILD, name, **settings).stderr)

    def test_no_twin_is_accused(self):
        for name in self.reports:
            with self.subTest(name):
                result = run(BUILD, name, "mended", explore=TWIN_SCHEDULES, **SETTINGS)
                self.assertEqual((result.returncode, result.stderr), (0, ""))
