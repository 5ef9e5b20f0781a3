"""What an exploration catches, and what it prints."""
import os
import pty
import select
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import PROGRAMS, environment, replay_settings, run

ENDINGS = {
    "assert": "smpk: failed: crash, SIGABRT",
    "fail": "smpk: failed: lost 1",
    "return": "smpk: failed: exit status 3",
    "exit": "smpk: failed: exit status 4",
    "_exit": "smpk: failed: exit status 5",
    "atexit": "smpk: failed: crash, SIGABRT",
    "kill": "smpk: failed: crash, SIGKILL",
    "overflow": "smpk: stack overflow",
    "deadlock": "smpk: deadlock",
    "timeout": "smpk: timeout",
}


def line_of(text):
    lines = Path(__file__).with_name("scenes.c").read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if text in line)


class Reports(unittest.TestCase):
    def test_every_ending_is_caught_and_replays(self):
        for scene, start in ENDINGS.items():
            with self.subTest(scene):
                result = run("scenes", scene, explore=1000, cpus=3, timeout_ms=9000)
                self.assertEqual((result.returncode, result.stdout), (1, ""))
                self.assertTrue(result.stderr.startswith(start), result.stderr)
                self.assertEqual(result.stderr.count("counted"), 1)
                self.assertIn("Its output:\ncounted 1", result.stderr)
                settings = replay_settings(result.stderr)
                self.assertEqual((settings["cpus"], settings["timeout_ms"]), ("3", "9000"))
                self.assertNotEqual(run("scenes", scene, **settings).returncode, 0)

    def test_a_replay_reports_its_seed_too(self):
        settings = replay_settings(run("scenes", "fail", explore=1000, tick_us=500).stderr)
        for scene in "assert", "fail", "deadlock", "overflow":
            self.assertEqual(replay_settings(run("scenes", scene, **settings).stderr), settings)

    def test_switches_have_names_and_lines(self):
        report = run("scenes", "fail", explore=1000).stderr
        switches = report.split("Its last switches")[1]
        self.assertRegex(switches, rf"ran \D+ \S*scenes.c:{line_of('the window')}, in add_without")
        self.assertIn('"one"', switches)
        self.assertIn(r'"two\x0a\x1b[m"', switches)

    def test_without_addr2line_switches_name_functions(self):
        report = run("scenes", "fail", explore=1000, under=["env", "PATH=/nonexistent"]).stderr
        self.assertRegex(report, r"ran \D+ add_without_lock")

    def test_the_lowest_failing_seed_is_reported_on_any_number_of_cores(self):
        one_core = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
        for first in 1, 100, 2**63:
            lowest = next(seed for seed in range(first, first + 1000)
                          if run("scenes", "fail", seed=seed).returncode)
            for under in [], one_core:
                report = run("scenes", "fail", seed=first, explore=1000, under=under).stderr
                self.assertEqual(replay_settings(report)["seed"], str(lowest))

    def test_if_all_pass_only_the_first_is_seen(self):
        explored = run("scenes", "chat", seed=5, explore=20)
        self.assertEqual((explored.returncode, explored.stderr), (0, ""))
        self.assertEqual(explored.stdout, run("scenes", "chat", seed=5).stdout)

    def test_each_schedule_reads_a_file_on_stdin_afresh(self):
        with tempfile.TemporaryFile() as file:
            file.write(b"word\n")
            file.seek(0)
            result = run("scenes", "echo", explore=10, stdin=file)
        self.assertEqual((result.returncode, result.stdout), (0, "word\n"))

    def test_a_schedule_does_not_outlive_its_exploration(self):
        ours, theirs = os.pipe()
        with open(ours) as pipe, subprocess.Popen([PROGRAMS / "scenes", "hang", str(theirs)],
                                                  env=environment(explore=1),
                                                  pass_fds=[theirs]) as process:
            os.close(theirs)
            schedule = int(pipe.readline())
            process.kill()
            if not select.select([pipe], [], [], 30)[0]:
                os.kill(schedule, signal.SIGKILL)
                self.fail("the schedule lived on")

    def test_a_terminal_shows_progress(self):
        ours, theirs = pty.openpty()
        with subprocess.Popen([PROGRAMS / "scenes", "chat"], env=environment(explore=10**9),
                              stderr=theirs) as process:
            shown = os.read(ours, 200)
            process.kill()
        os.close(ours)
        os.close(theirs)
        self.assertRegex(shown.decode(), r"exploring: \d+ of 1000000000 schedules")

    @unittest.skipIf(os.environ["SMPK_ALL_SANITIZED"] == "1", "ASan's runtime uses these names")
    def test_a_program_may_have_variables_named_as_file_and_process_calls(self):
        with tempfile.TemporaryDirectory() as folder:
            trace = Path(folder, "trace.txt")
            for arguments, explore, status in (([], "", -signal.SIGABRT), ([], 2, 3),
                                               (["in process"], 2, 3)):
                with self.subTest(arguments=arguments, explore=explore):
                    trace.write_text("old")
                    result = run("own_names", *arguments, explore=explore, trace=trace)
                    self.assertEqual(result.returncode, status)
                    self.assertRegex(result.stderr, "^smpk: failed: crash, SIGABRT")
                    self.assertIn("own_names.c:", result.stderr)
                    self.assertIn("main[0]", trace.read_text())

    def test_a_lost_flag_is_pointed_out(self):
        result = run("scenes_flag_lost", "chat", explore=2)
        self.assertIn("no load or store calls it", result.stderr)

    def test_an_explored_cmocka_test_fails_alone_with_its_message(self):
        result = run("cmocka_scenes")
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, r"(?s)replay with SMPK_SEED=\d+ .*0x1 != 0x2")
        self.assertRegex(result.stdout, r"(?s)FAILED  \] racy.*SKIPPED \] skipped.*OK \] sound")
        replayed = run("cmocka_scenes", **replay_settings(result.stderr))
        self.assertIn("FAILED  ] racy", replayed.stdout)
