"""The commands that let the program run, and the stop at a failure."""
import re

import harness
from harness import Case, functions, line_of

CPU = "output ptable[0].cpu->id"


class Parallel(Case):
    def migrate(self, *commands):
        """main is on CPU 0, and each time it blocks it resumes on the other of CPUs 0 and 1."""
        return self.debug(["stepping", "migration"],
                          [f"tbreak stepping.c:{line_of('first')}", "run", *commands])[2:]

    def test_next_follows_the_thread(self):
        outputs = self.migrate(*["smpk next", CPU] * 3, "continue")
        for output, mark in zip(outputs[0::2], ["twice", "last", "after"]):
            self.assert_at(output, mark)
        self.assertEqual(outputs[1::2], ["1", "1", "0"])
        self.assert_exits_well(outputs[-1])

    def test_next_follows_a_thread_that_the_tick_moves(self):
        outputs = self.debug(["stepping", "rivals"], [
            f"tbreak stepping.c:{line_of('call')}", "run", *["smpk next"] * 20, "output rounds"],
            SMPK_CPUS="2")
        self.assertEqual(outputs[-1], "5")
        for output, mark in zip(outputs[2:], ["add", "check", "while", "call"] * 5):
            self.assert_at(output, mark)

    def test_finish_follows_the_thread(self):
        *_, finish, cpu, backtrace = self.migrate("step", "smpk finish", CPU, "bt")
        self.assert_at(finish, "twice")
        self.assertEqual((cpu, functions(backtrace)), ("1", ["change_cpus", "main"]))

    def test_a_breakpoint_ends_them_and_leaves_nothing_behind(self):
        _, stop, *_, end = self.migrate("tbreak answer_elsewhere", "smpk next", "continue")
        self.assertRegex(stop, r"Temporary breakpoint 2, answer_elsewhere")
        self.assert_exits_well(end)

    def test_step_says_each_switch(self):
        one, listing, three = self.migrate("smpk step", "smpk cpus", "smpk step 3")
        self.assertEqual(one, 'CPU 0: thread 0 "main" -> thread 1 "helper": '
                              "waits on semaphore answered\n")
        self.assertIn("Hardware mutex: held by CPU 0\n", listing)
        self.assertEqual(three.splitlines(), [
            'CPU 0: thread 1 "helper" -> idle: preempted',
            'CPU 1: idle -> thread 1 "helper": work became ready',
            'CPU 1: thread 1 "helper" -> thread 0 "main": preempted'])

    def test_step_in_and_out(self):
        into, back, out = self.migrate("smpk step in main", "smpk finish main", "smpk step out 0")
        self.assertEqual(into, 'CPU 1: thread 1 "helper" -> thread 0 "main": preempted\n')
        self.assertEqual(functions(back), ["ask"])
        self.assertEqual(out, 'CPU 1: thread 0 "main" -> thread 1 "helper": '
                              "waits on semaphore answered\n")

    def test_finish_runs_to_a_thread_that_has_not_started(self):
        start, = self.migrate("smpk finish helper")
        self.assertEqual(functions(start), ["answer_elsewhere"])

    def test_step_sees_ticks_and_exits(self):
        outputs = self.debug(["stepping", "rivals"], [
            "break count_rounds", "run", "smpk step out main", "smpk bt main",
            "set var finished = 1", "smpk step 1000"], SMPK_CPUS="1")
        self.assertRegex(outputs[2], r'^CPU 0: thread 0 "main" -> thread \d \(rival\): '
                                     r"time slice ended\n$")
        self.assertEqual(functions(outputs[3])[-3:], ["count_rounds", "among_rivals", "main"])
        self.assertEqual(len(re.findall(r"(?m)\(rival\) -> .*: exited$", outputs[-1])), 5)
        self.assert_exits_well(outputs[-1])

    def check_stop(self, ending, report, wait, **settings):
        stop, table, evidence, end = self.debug(
            ["endings", ending], ["run", "smpk ps", "smpk frame main output evidence", "continue"],
            **settings)
        self.assertRegex(stop, rf"(?s){report}.*The run has failed")
        self.assertRegex(table, rf'(?m)^0 +"main".*{wait}$')
        self.assertRegex(table, r'(?m)^1 +"other".*mutex left, held by thread 0 "main"$')
        self.assertEqual(evidence, "42")
        self.assertIn("exited with code 01", end)
        return stop

    def test_stop_at_a_cycle_of_mutexes(self):
        stop = self.check_stop("cycle", "smpk: deadlock", 'mutex right, held by thread 1 "other"')
        self.assertIn("pthread_mutex_lock(&right);", stop)

    def test_stop_when_nothing_can_run(self):
        self.check_stop("stall", "smpk: deadlock", "semaphore nobody_posts")

    def test_stop_at_a_timeout(self):
        self.check_stop("sleep", "smpk: timeout", "sleep", SMPK_TIMEOUT_MS="1500")

    def test_stop_at_a_failure(self):
        stop = self.check_stop("fail", "smpk: failed", "")
        self.assertEqual(functions(stop), ["main"])

    def test_the_stop_can_be_turned_off(self):
        _, end = self.debug(["endings"], ["set smpk-stop-on-failure off", "run"])
        self.assertIn("exited with code 01", end)


class Seeded(Parallel):
    mode = harness.SEEDED
