"""The commands that only look, and the printers: on a live process and on a core file."""
import re
import tempfile

import harness
from harness import Case, debug, functions, program

STOP = ["break look_here", "run"]
ODD_NAME = r'"a\"b\x0a\x1b[2J\xff%s"'
THREADS = [
    ["0", '"main"', "PROC_RUN", "FIFO", "5", "0"],
    ["1", '"holder"', "PROC_WAIT", "FIFO", "20 (base 10)", "-", "semaphore gate"],
    ["2", '"urgent"', "PROC_WAIT", "FIFO", "20", "-", 'mutex boosted, held by thread 1 "holder"'],
    ["3", ODD_NAME, "PROC_WAIT", "FIFO", "10", "-",
     'mutex table.forks[2], held by thread 0 "main"'],
    ["4", '"twin"', "PROC_WAIT", "FIFO", "10", "-", "semaphore main::on_stack"],
    ["5", '"twin"', "PROC_WAIT", "FIFO", "10", "-", "semaphore ADDRESS"],
    ["6", "(await_change)", "PROC_TIMED_WAIT", "FIFO", "10", "-", "condition variable changed"],
    ["7", '"the writer"', "PROC_WAIT", "FIFO", "10", "-",
     "read-write lock catalogue, held by 1 reader"],
    ["8", '"early"', "PROC_WAIT", "FIFO", "10", "-", "barrier meeting"],
    ["9", '"sleeper"', "PROC_DELAY", "FIFO", "10", "-", "sleep"],
    ["10", '"ended"', "PROC_DEAD", "FIFO", "10", "-"],
    ["11", '"spinner"', "PROC_RUN", "FIFO", "10", "1"],
    ["12", '"unstarted"', "PROC_READY", "FIFO", "1", "-"],
]
PRINTED = {
    "boosted": 'mutex with priority inheritance: held by thread 1 "holder"; '
               'waiting: thread 2 "urgent"',
    "nested": 'recursive mutex: held by thread 0 "main", 2 times',
    "table": '{seats = 0, forks = {mutex: free, mutex: free, '
             f'mutex: held by thread 0 "main"; waiting: thread 3 {ODD_NAME}}}}}',
    "gate": 'semaphore: value 0; waiting: thread 1 "holder"',
    "spare": "semaphore: value 3",
    "never_initialised": "semaphore: destroyed or not initialised",
    "changed": "condition variable: waiting: thread 6 (await_change)",
    "catalogue": 'read-write lock: held by 1 reader; waiting: thread 7 "the writer"',
    "meeting": 'barrier for 2: waiting: thread 8 "early"',
    "main::threads[8]": 'thread 9 "sleeper": PROC_DELAY, priority 10, waits on sleep',
    "*current_process[1]": 'thread 11 "spinner": PROC_RUN on CPU 1, priority 10 = '
                           "{state = PROC_RUN, pid = 11, priority = 10, is_allocated = true, "
                           "block_q = 0x0}",
}
REFUSED = {
    "smpk bt 99": 'No thread has the pid or name "99"',
    "smpk bt twin": '2 threads are named "twin"',
    "smpk bt 1 2": "Usage: smpk bt",
    "smpk frame": "Usage: smpk frame",
    "smpk frame holder 99": 'There is no frame 99 in thread 1 "holder"',
    "smpk frame ended": 'thread 10 "ended" has ended',
    "smpk frame holder print nonsense": 'No symbol "nonsense"',
    "smpk frame holder next": "only looks",
    "smpk step sideways": "Usage: smpk step",
    "smpk pz": 'There is no command "smpk pz"',
}


class Parallel(Case):
    def look(self, *commands):
        """Whatever the commands do, the selected frame is kept and the program goes on unharmed."""
        outputs = self.debug(["blocked"], [*STOP, "up", *commands, "frame", "continue"],
                             SMPK_CPUS="3")
        self.assertEqual(outputs[-2], outputs[2])
        self.assert_exits_well(outputs[-1])
        return outputs[3:-2]

    def test_ps(self):
        table, = self.look("smpk ps")
        lines = re.sub(r"0x\w+", "ADDRESS", table).splitlines()
        self.assertEqual([re.split("  +", line) for line in lines[1:]], THREADS)

    def test_cpus(self):
        listing, = self.look("smpk cpus")
        self.assertRegex(listing, r'^CPU 0: thread 0 "main", priority 5\n'
                                  r'CPU 1: thread 11 "spinner", priority 10\nCPU 2: idle\n'
                                  r'Ready queue:\n  thread 12 "unstarted", priority 1\n'
                                  r"Hardware mutex: (free|held by CPU \d)\n$")

    def test_bt(self):
        holder, by_name, own, everyone = self.look("smpk bt 1", "smpk bt holder", "smpk bt",
                                                   "smpk bt all")
        self.assertEqual(functions(holder)[-6:], ["smpk_sem_wait", *["descend"] * 4,
                                                  "hold_boosted"])
        self.assertEqual(re.findall(r"(?m)^#(\d+)", holder),
                         [str(level) for level in range(len(functions(holder)))])
        self.assertEqual(by_name, holder)
        self.assertEqual(functions(own), ["look_here", "main"])
        stacks = re.split(r"(?m)^thread \d+ .*\n", everyone)[1:]
        self.assertEqual([(functions(stack) or [stack])[-1] for stack in stacks], [
            "main", "hold_boosted", "take_mutex", "take_mutex", "take_unit", "take_unit",
            "await_change", "write_catalogue", "meet", "doze", "It has ended.\n", "spin",
            "It has not started.\n"])
        self.assertNotRegex(everyone, r"\?\?|Backtrace stopped|More stack frames")

    def test_frames_and_locals(self):
        backtrace, = self.look("smpk bt holder")
        level = len(functions(backtrace)) - 2
        innermost, outer, quoted = self.look("smpk frame holder",
                                             f"smpk frame 1 {level} print square",
                                             'smpk frame "the writer"')
        self.assertRegex(innermost, r"descend \(depth=0\).*\n.*sem_wait.*\nsquare = 0\n$")
        self.assertEqual(outer, "$1 = 9\n")
        self.assertEqual(functions(quoted), ["write_catalogue"])

    def test_thread_local_variables(self):
        outputs = self.look("smpk frame holder output own_number", "smpk frame holder output errno",
                            "smpk frame spinner output own_number", "output own_number",
                            "smpk frame holder output $smpk_tls(own_number) * 2")
        self.assertEqual(outputs, ["7", "33", "9", "1", "14"])

    def test_printers(self):
        outputs = self.look(*(f"output {expression}" for expression in PRINTED))
        self.assertEqual(dict(zip(PRINTED, outputs)), PRINTED)

    def test_bad_input(self):
        for output, complaint in zip(self.look(*REFUSED), REFUSED.values()):
            self.assertIn(complaint, output)


class Seeded(Parallel):
    mode = harness.SEEDED


class ParallelCore(Parallel):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.core = f"{folder.name}/core"
        debug([program("blocked")], [*STOP, f"gcore {cls.core}"], {**cls.mode, "SMPK_CPUS": "3"})

    def look(self, *commands):
        return debug([program("blocked"), self.core], commands)


class SeededCore(ParallelCore):
    mode = harness.SEEDED


class HostCall(Case):
    def test_ps_names_a_host_call(self):
        *_, table, ending = self.debug(["reading"], [*STOP, "smpk ps", "continue"], SMPK_CPUS="1")
        self.assertEqual(re.split("  +", table.splitlines()[-1]),
                         ["1", '"reader"', "PROC_WAIT", "FIFO", "10", "-", "host call read"])
        self.assert_exits_well(ending)


class SeededHostCall(HostCall):
    mode = harness.SEEDED


class NoRun(Case):
    def test_before_the_run(self):
        self.assertEqual(self.debug(["blocked"], ["smpk ps"]), ["The kernel is not running.\n"])

    def test_another_program(self):
        outputs = debug(["/bin/true"], ["smpk ps", "smpk step", "print 1"])
        self.assertIn("has no smpkernel in it", outputs[0])
        self.assertEqual(outputs[1:], [outputs[0], "$1 = 1\n"])

    def test_loaded_twice_and_before_the_program(self):
        outputs = debug([], [f"source {harness.SCRIPT}", f"file {program('endings')}", "run"])
        self.assertEqual(outputs[-1].count("The run has failed"), 1)
