"""What works with no script loaded."""
import os

import harness
from harness import Case, debug, functions, line_of

ROUNDS = 6
ROUND = [("next", "add"), ("next", "check"), ("next", "while"), ("next", "call"),
         ("step", "crunch"), ("finish", "call"), ("next", "add"), ("next", "check"),
         ("next", "while"), ("next", "call")]
SIT_STILL = "shell sleep 2"


class Parallel(Case):
    script = False

    def check_rounds(self, run):
        """`run` takes commands, and gives their outputs. The rivals share crunch with main."""
        steps = ROUND * ROUNDS
        outputs = run([f"tbreak {line_of('call')}", "continue", "set $first = rounds",
                       *(command for command, _ in steps), "output rounds - $first"])
        for (_, mark), output in zip(steps, outputs[3:]):
            self.assert_at(output, mark)
        # A lost step may still end at the right line, some rounds later.
        self.assertEqual(outputs[-1], str(2 * ROUNDS))

    def test_the_tick_derails_no_step(self):
        for cpus in "124":
            with self.subTest(cpus=cpus):
                self.check_rounds(lambda commands: self.debug(
                    ["stepping", "rivals"], ["break main", "run", *commands], SMPK_CPUS=cpus)[2:])

    def test_nor_after_attaching(self):
        with self.started("rivals", SMPK_CPUS="2") as process:
            self.check_rounds(lambda commands: debug(
                ["-p", str(process.pid)], ["list count_rounds", *commands], script=False)[1:])

    def test_backtrace_ends_at_the_entry(self):
        *_, backtrace = self.debug(["stepping", "rivals"], ["break rival", "run", "bt"])
        self.assertEqual(functions(backtrace),
                         ["rival", "smpk_thread_begin", "start_context", "thread_root"])
        self.assertEqual(len(backtrace.splitlines()), 4)

    def test_stepping_in_the_scheduler(self):
        """It is optimised, and gdb single-steps through inlined calls with no guard on signals."""
        visit = ["tbreak smpk_schedule", "continue", *["next"] * 5]
        outputs = self.debug(["stepping", "rivals"], [
            "break count_rounds", "run", *visit * ROUNDS], SMPK_CPUS="1")
        for command, output in zip(visit * ROUNDS, outputs[2:]):
            if command == "next":
                self.assertRegex(output, r"(?m)^\d+\t")
                self.assertNotIn("on_signal", output)

    def test_a_conditional_breakpoint_does_not_keep_the_tick_out(self):
        *_, stop = self.debug(["stepping", "rivals"], [
            "break count_rounds", "run", "break own_switches if ptable[0].state == PROC_READY",
            "continue"], SMPK_CPUS="1")
        self.assertIn("Breakpoint 2, own_switches", stop)

    def test_next_over_a_blocking_call_on_one_cpu(self):
        outputs = self.debug(["stepping", "clock"], [
            f"tbreak stepping.c:{line_of('wait')}", "run", "next"])
        self.assert_at(outputs[-1], "join")

    def test_the_papers_tables(self):
        *_, slot, current = self.debug(["endings"], [
            "break smpk_fail", "run", "print ptable[1]", "print current_process[0]"])
        self.assertIn("state = PROC_WAIT, pid = 1, priority = 10, is_allocated = true", slot)
        self.assertIn("<ptable>", current)

    def test_thread_local_variables_are_the_kernel_threads(self):
        outputs = self.debug(["blocked"], [
            "break descend", "break look_here", "run", "print own_number", "print errno",
            "delete 1", "continue", "print own_number", "info threads", "continue"])
        self.assertEqual(outputs[3] + outputs[4] + outputs[7], "$1 = 7\n$2 = 33\n$3 = 1\n")
        self.assertNotIn("warning", "".join(outputs[3:]))
        self.assert_exits_well(outputs[-1])

    def test_sitting_at_a_breakpoint_fires_no_timeout(self):
        *_, end = self.debug(["stepping", "clock"], [
            "break look_here", "run", SIT_STILL, "set var finished = 1", "continue"],
            SMPK_TIMEOUT_MS="1500")
        self.assert_exits_well(end)

    def test_nor_after_attaching_and_before_detaching(self):
        with self.started("clock") as process:
            debug(["-p", str(process.pid)], [
                SIT_STILL, "break look_here", "continue", "continue", SIT_STILL,
                "set var finished = 1", "detach"], script=False)
            self.assertEqual(process.wait(harness.PATIENCE), 0)

    def test_ticks_go_on_after_detaching(self):
        """On one CPU, main can end the run only if a tick takes the CPU from the hog."""
        with self.started("hog", SMPK_CPUS="1") as process:
            debug(["-p", str(process.pid)], [
                "tbreak crunch", "continue", "tbreak look_here", "continue",
                "set var finished = 1", "detach"], script=False)
            self.assertEqual(process.wait(harness.PATIENCE), 0)


class Seeded(Parallel):
    mode = harness.SEEDED

    def test_step_passes_over_the_hooks_of_preemption(self):
        if not os.path.exists(harness.program("instrumented")):
            self.skipTest("not built with a sanitizer")
        outputs = self.debug(["instrumented", "rivals"], [
            f"tbreak stepping.c:{line_of('add')}", "run", "step", "step", "step"])
        for output, mark in zip(outputs[2:], ["check", "while", "call"]):
            self.assert_at(output, mark)
