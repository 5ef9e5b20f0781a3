"""What a check's report says, and the settings that choose and silence the checks."""
import re
import shlex
import tempfile
import unittest
from pathlib import Path

from harness import replay_settings, run

HERE = Path(__file__).resolve().parent
SCRIPT = HERE.parents[1] / "tools/gdb/smpk-gdb.py"


def place(mark, function):
    lines = (HERE / "scenes.c").read_text().splitlines()
    number = next(n for n, line in enumerate(lines, 1) if mark in line)
    return rf"    at \S+/scenes\.c:{number}, in {function}\n"


ACCESS = place("the access", "deposit") + place("the call", "teller") + r"(    at .*\n)+"


def tellers(**settings):
    return run("check_scenes", "tellers", **{"explore": 20, "check": "races"} | settings)


class Reports(unittest.TestCase):
    def test_a_race_has_both_sides(self):
        self.assertRegex(tellers().stderr, (
            r'^smpk: failed: data race on account\n'
            rf'  read by thread 2 "two\\x0alines", holding mutex\n{ACCESS}'
            rf'  earlier write by thread 1 "first", holding no lock\n{ACCESS}'
            r'  replay with SMPK_SEED=1 SMPK_CHECK=races SMPK_SWITCHES=none\n'))

    def test_without_addr2line_it_has_the_functions(self):
        done = run("check_scenes", "tellers", under=("env", "PATH=/none"), seed=1, check="races")
        self.assertRegex(done.stderr, r"\n    at deposit .*\n    at teller ")

    def test_a_block_has_its_history(self):
        self.assertRegex(run("findings_O0", "read_then_free", seed=1, check="heap").stderr, (
            r"(?s)offset \d+ of a block of \d+ bytes\n  freed by [^\n]*\n[^\n]*in read_then_free\n"
            r".*  allocated by [^\n]*\n[^\n]*in new_record\n"))

    def test_new_has_its_line(self):
        done = run("findings_library", "pointer_kept_past_its_owner", seed=1, check="heap")
        self.assertRegex(done.stderr, r"(?s)allocated by .*library\.cpp:\d+, in pointer_kept_past")

    def test_a_jump_leaves_no_frames_behind(self):
        report = run("findings_O0", "after_a_longjmp", seed=1, check="races").stderr
        self.assertIn("in jump_then_add", report)
        self.assertNotIn("jump_from", report)

    def test_a_crash_has_a_backtrace(self):
        for settings in {}, {"explore": 1}:
            self.assertRegex(run("check_scenes", "crash", **settings).stderr,
                             rf"SIGSEGV.*\n  in thread 1\n{place('the crash', 'follow_null')}")

    def test_what_a_check_has_caused_is_marked(self):
        for name, check, mark in (("sequence_lock", "weak", "a stale load"),
                                  ("wait_without_a_loop", "spurious", "a spurious wake-up"),
                                  ("weak_swap_without_a_loop", "spurious", "a spurious failure")):
            with self.subTest(name):
                self.assertEqual(run("findings_O0", name, explore=300).returncode, 0)
                self.assertRegex(run("findings_O0", name, explore=1000, check=check).stderr,
                                 rf"weak\.c:\d+, in \w+ <- {mark}")

    def test_pools(self):
        for misuse, report in ("use", "use after free"), ("twice", "double free"):
            self.assertRegex(run("check_pool", misuse, seed=1, check="heap").stderr,
                             rf"(?s)^smpk: failed: heap: {report}\n.* from a pool\n.*pool\.c")
        self.assertEqual(run("check_pool", "neither", seed=1, check="all").stderr, "")

    def test_spins_need_no_check_and_yield_to_a_timeout(self):
        self.assertRegex(run("findings_O2", "flag_is_never_set", seed=1).stderr,
                         r"^smpk: deadlock.*\n.*\n.* spins on is_set\n.*spins\.c:\d+, in spin\n")
        self.assertRegex(run("findings_O2", "flag_is_never_set", seed=1, timeout_ms=50).stderr,
                         "^smpk: timeout")

    def test_a_thousand_threads(self):
        settings = {"seed": 1, "check": "all"}
        self.assertRegex(run("check_scenes", "thousand_threads", **settings).stderr,
                         "^smpk: failed: data race on account")
        self.assertEqual(run("check_scenes", "thousand_threads", "mended", **settings).stderr, "")

    def test_gdb_stops_at_the_second_access(self):
        gdb = ("gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off")
        settings = replay_settings(tellers().stderr)
        plain = run("check_scenes", "tellers", under=(*gdb, "-ex", "run", "-ex", "bt", "--args"),
                    **settings)
        self.assertRegex(plain.stdout, r"(?s)SIGTRAP.* in deposit \(\).* in teller \(who=1\)")
        ours = run("check_scenes", "tellers", **settings,
                   under=(*gdb, "-x", SCRIPT, "-ex", "run", "-ex", "continue", "--args"))
        self.assertRegex(ours.stdout, r"(?s) in deposit \(\).*the access.*exited with code 01")


class Settings(unittest.TestCase):
    def test_lists(self):
        for check, fails in (("", 0), ("locks,heap", 0), (" Heap, RACES\r", 1), ("all", 1),
                             ("all,-races", 0), ("all,-volatile", 1), ("volatile", 0)):
            with self.subTest(check):
                self.assertEqual(tellers(check=check).returncode, fails)

    def test_volatile_is_a_check_of_its_own(self):
        for check, fails in ("volatile", 1), ("all,-volatile", 0):
            done = run("findings_O2", "volatile_flag", explore=20, check=check)
            self.assertEqual(done.returncode, fails)

    def test_what_is_refused(self):
        for settings, why in (({"check": "heap,race"}, "`race` is not a check: .*races"),
                              ({"check": "-volatile"}, "write all,-volatile"),
                              ({"suppress": "/no/file"}, "/no/file: No such file"),
                              ({"switches": "none"}, "unset it to explore"),
                              *(({"switches": text}, "SMPK_SWITCHES must be") for text in
                                ("t", "1.2:t0", "t1.2:", "t1.2:t3,", "t9999.1:i", "t0.i:i"))):
            with self.subTest(**settings):
                done = tellers(**settings)
                self.assertEqual(done.returncode, 1)
                self.assertRegex(done.stderr, f"^smpk: invalid: .*{why}.*\n$")

    def test_a_check_that_cannot_see_is_refused(self):
        for program in "../explore/scenes", "../explore/scenes_flag_lost":
            self.assertRegex(run(program, seed=1, check="locks,weak").stderr,
                             "^smpk: invalid: .*`weak` needs smpkernel-preempt: compile")

    def test_parallel_mode_warns(self):
        done = run("check_scenes", "tellers", check="all")
        self.assertEqual(done.returncode, 0)
        self.assertRegex(done.stderr, "^smpk: warning: SMPK_CHECK is ignored in parallel mode")


class Suppressions(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.file = Path(folder.name) / "it's a list"

    def test_rules(self):
        for rule, fails in (("race:deposit", 0), ("race:teller", 0), ("race:^account$", 0),
                            ("race:check/scenes.c$", 0), ("race:d*t", 0), ("race_top:deposit", 0),
                            ("race_top:^teller", 1), ("race:^posit", 1), ("race:depos$", 1),
                            ("deadlock:deposit", 1), ("# race:deposit", 1)):
            with self.subTest(rule):
                self.file.write_text(f"# why\n\nthread:x\n {rule}\r\n")
                self.assertEqual(tellers(suppress=self.file).returncode, fails)

    def test_lock_order_and_the_heap(self):
        for name, rule in ("no_trylock", "deadlock:take_both"), ("closed_by_both", "race:close_"):
            self.file.write_text(rule)
            done = run("findings_O0", name, explore=20, check="all", suppress=self.file)
            self.assertEqual((done.returncode, done.stderr), (0, ""))

    def test_the_replay_line_names_the_file(self):
        self.file.write_text("race:other")
        line = re.search("replay with (.*)", tellers(suppress=self.file).stderr)[1]
        self.assertIn(f"SMPK_SUPPRESS={self.file}", shlex.split(line))

    def test_a_wrong_line_is_named(self):
        self.file.write_text("race:one\nracy:two\n")
        self.assertRegex(tellers(suppress=self.file).stderr, "^smpk: invalid: .*line 2: it must be")
