"""Runs gdb in batch mode, and gives back what each command printed."""
import contextlib
import os
import re
import subprocess
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = ROOT / "tools/gdb/smpk-gdb.py"
MARK = "<<next command>>\n"
PATIENCE = 300
PARALLEL = {}
SEEDED = {"SMPK_SEED": "1"}
HOST_NEWS = re.compile(r"^(\[(Thread debugging|Switching to|New LWP|Current thread).*|"
                       r"warning: Section `.reg-xstate/.*|"  # gdb 16 on some processors
                       r"Using host libthread_db.*|)\n", re.MULTILINE)


def program(name):
    return os.path.join(os.environ["GDB_TEST_PROGRAMS"], f"gdb-{name}")


def environment(settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SMPK_")}
    # LeakSanitizer cannot work in a process that is traced already.
    return {**inherited, "LC_ALL": "C.UTF-8", "ASAN_OPTIONS": "detect_leaks=0", **settings}


def debug(target, commands, settings=None, script=True):
    """`target` ends gdb's command line. News of host threads and empty lines are left out."""
    line = [os.environ["GDB"], "-nx", "-batch", "-iex", "set debuginfod enabled off"]
    # gdb writes these in pieces while the program runs, so its output could land inside one.
    line += ["-iex", "set print thread-events off"]
    line += ["-x", str(SCRIPT)] if script else []
    for command in commands:
        line += ["-ex", "echo " + MARK.replace("\n", "\\n"), "-ex", command]
    line += ["-ex", "echo " + MARK.replace("\n", "\\n")]
    output = subprocess.run(line + target, env=environment(settings or {}), timeout=PATIENCE,
                            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, errors="replace", check=False).stdout
    parts = HOST_NEWS.sub("", output).split(MARK)
    if len(parts) != len(commands) + 2 or re.search("Python Exception|Traceback", output):
        raise AssertionError(f"gdb or the script broke down:\n{output}")
    return parts[1:-1]


def line_of(mark):
    """The number of the line of stepping.c that ends in that comment."""
    lines = (Path(__file__).parent / "stepping.c").read_text().splitlines()
    return next(n for n, text in enumerate(lines, 1) if text.endswith(f"/* line: {mark} */"))


def functions(backtrace):
    return re.findall(r"^#\d+ +(?:0x\w+ in )?(\w+) \(", backtrace, re.MULTILINE)


class Case(unittest.TestCase):
    """A subclass that sets `mode` to SEEDED repeats the tests in that mode."""

    mode = PARALLEL
    script = True
    maxDiff = None

    def debug(self, arguments, commands, **settings):
        target = ["--args", program(arguments[0]), *arguments[1:]]
        return debug(target, commands, {**self.mode, **settings}, self.script)

    @contextlib.contextmanager
    def started(self, scenario, **settings):
        """A process of stepping.c to attach to."""
        with subprocess.Popen([program("stepping"), scenario], stdout=subprocess.PIPE,
                              env=environment({**self.mode, **settings})) as process:
            try:
                self.assertEqual(process.stdout.readline(), b"running\n")
                yield process
            finally:
                process.kill()

    def assert_at(self, output, mark):
        self.assertRegex(output, rf"(?m)^{line_of(mark)}\t.*/\* line: {mark} \*/$")

    def assert_exits_well(self, output):
        self.assertRegex(output, r"\[Inferior 1 \(process \d+\) exited normally\]")
