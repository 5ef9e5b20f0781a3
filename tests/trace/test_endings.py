"""The file is whole however the run ends."""

import os
from signal import SIGABRT, SIGSEGV

from harness import DEADLOCK, FAILED, FORMATS, OK, ORDERED, TIMEOUT, TraceCase

HANDLED = 42


class EndingCase(TraceCase):
    program = "trace_endings"

    def check(self, scene, status, ending="cut short", **settings):
        for extension in FORMATS:
            with self.subTest(scene=scene, format=extension):
                trace = self.trace(scene, extension, status=status, **settings)
                self.assertIn(f", {ending}: ", trace.summary)
                if extension != "svg":  # which leaves out marks that would overlap
                    self.assertIn("last words", trace.marks())
        self.assertEqual(self.files(), sorted(f"trace.{extension}" for extension in FORMATS))


class Endings(EndingCase):
    def test_deadlock(self):
        self.check("deadlock", DEADLOCK, "deadlock")

    def test_a_cycle_shows_the_wait_that_closed_it(self):
        self.check("cycle", DEADLOCK, "deadlock", **ORDERED)
        trace = self.trace("cycle", "json", status=DEADLOCK, **ORDERED)
        self.assertEqual(trace.on("main")[-1]["name"], "wait: mutex right, held by lock_both[1]")
        self.assertEqual(trace.on("lock_both[1]")[-1]["name"], "wait: mutex left, held by main[0]")

    def test_timeout(self):
        self.check("timeout", TIMEOUT, "timeout", SMPK_TIMEOUT_MS="1000")

    def test_failure(self):
        self.check("failure", FAILED, "failed")

    def test_stack_overflow(self):
        self.check("overflow", FAILED, "failed")

    def test_exit_while_other_cpus_run(self):
        self.check("exits", HANDLED)

    def test_exit_of_a_forked_child_writes_nothing(self):
        # With more, a CPU that is starting may hold a lock of ASan's, which the child then needs.
        self.check("child_exits", OK, "finished", SMPK_CPUS="1")


class SeededEndings(Endings):
    settings = {"SMPK_SEED": "3"}


class Crashes(EndingCase):
    def setUp(self):
        super().setUp()
        if os.environ["SMPK_ALL_SANITIZED"] == "1":
            self.skipTest("ASan takes these signals; the class Sanitized covers that")

    def test_crash(self):
        for scene in "crash", "crash_in_stdio", "crash_in_kernel":
            self.check(scene, -SIGSEGV)

    def test_abort(self):
        for scene in "aborts", "crash_in_malloc":
            self.check(scene, -SIGABRT)

    def test_handler_installed_before_the_run(self):
        self.check("crash", HANDLED, HANDLER_FIRST="1")

    def test_handler_installed_by_a_thread(self):
        self.check("handler_exits", HANDLED)
        self.check("handler_resets", -SIGSEGV)
        self.check("handler_removed", -SIGSEGV)

    def test_recording_goes_on_after_a_handler_recovers(self):
        self.check("handler_recovers", OK, "finished")
        self.assertIn("survived", self.trace("handler_recovers", "txt").marks())


class SeededCrashes(Crashes):
    settings = {"SMPK_SEED": "3"}


class Sanitized(EndingCase):
    program = "trace_endings_sanitized"

    def test_reports(self):
        options = "exitcode=9:symbolize=0"
        for scene, report in (("crash", "SEGV"), ("bad_access", "heap-buffer-overflow"),
                              ("crash_in_malloc", "double-free"), ("bad_sum", "integer overflow")):
            self.check(scene, 9, ASAN_OPTIONS=options, UBSAN_OPTIONS=options)
            self.assertIn(report, self.done.stderr)
            self.assertNotIn("CHECK failed", self.done.stderr)
