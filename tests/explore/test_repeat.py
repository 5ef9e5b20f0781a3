"""A seed gives the same run, whatever the host does."""
import os
import tempfile
import unittest
from pathlib import Path

from harness import replay_settings, run

SANITIZED = os.environ["SMPK_ALL_SANITIZED"] == "1"
BUILDS = ["scenes"] if SANITIZED else ["scenes", "scenes_preempt"]


class Repeat(unittest.TestCase):
    def chat(self, build, seed, **how):
        result = run(build, "chat", seed=seed, **how)
        self.assertEqual(result.returncode, 0, result.stderr)
        return [line for line in result.stdout.splitlines() if " on " in line]

    def assert_same(self, seeds, **how):
        for build in BUILDS:
            for seed in seeds:
                with self.subTest(build=build, seed=seed):
                    plain = self.chat(build, seed)
                    self.assertGreater(len(plain), 90)
                    self.assertEqual(plain, self.chat(build, seed, **how))

    def test_again(self):
        self.assert_same(range(1, 17))

    def test_other_seeds_give_other_runs(self):
        self.assertEqual(len({tuple(self.chat("scenes", seed)) for seed in range(1, 17)}), 16)

    def test_with_a_trace(self):
        with tempfile.TemporaryDirectory() as folder:
            self.assert_same(range(1, 9), trace=Path(folder, "run.txt"))

    @unittest.skipIf(SANITIZED, "LeakSanitizer does not work under a debugger")
    def test_under_gdb(self):
        self.assert_same([3], under=["gdb", "-nx", "-batch-silent", "-ex", "run", "--args"])

    @unittest.skipIf(SANITIZED, "valgrind cannot run ASan")
    def test_under_valgrind(self):
        self.assert_same([4], under=["valgrind", "-q", "--leak-check=full", "--error-exitcode=9"])

    def test_a_thread_blocked_on_a_host_lock_lets_the_holder_run(self):
        for cpus in 1, 4:
            result = run("scenes", "host_lock", explore=8, cpus=cpus)
            self.assertEqual(sorted(result.stdout.split()), ["0", "1"], result.stderr)

    def test_a_loop_with_no_kernel_call_is_reported_with_the_remedy(self):
        result = run("scenes", "spin", seed=1)
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, r"(?s)^smpk: failed: thread .*smpkernel-preempt")
        self.assertEqual(replay_settings(result.stderr), {"seed": "1"})

    @unittest.skipIf(SANITIZED, "smpkernel-preempt cannot be combined with ASan")
    def test_with_preempt_that_loop_works_in_every_mode(self):
        for settings in {"explore": 40}, {"explore": 8, "cpus": 1}, {}:
            result = run("scenes_preempt", "spin", **settings)
            self.assertEqual((result.returncode, result.stdout, result.stderr), (0, "done\n", ""))
