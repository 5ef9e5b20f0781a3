"""Replays the session in docs/gdb.md."""
import os
import re

import harness
from harness import Case, debug


def session():
    """Each command of the page, and a pattern for its output."""
    page = (harness.ROOT / "docs/gdb.md").read_text()
    transcript = "".join(re.findall(r"(?ms)^```text\n(.*?)^```", page))
    parts = re.split(r"(?m)^\(gdb\) (.*)\n", transcript)
    return [(command, "(?s)^" + ".*".join(map(re.escape, output.split("..."))) + r"\Z")
            for command, output in zip(parts[1::2], parts[2::2])]


class Walkthrough(Case):
    def replay(self, steps, mode):
        self.assertGreater(len(steps), 15)
        outputs = debug([os.environ["GDB_TEST_INVERSION"]], [command for command, _ in steps],
                        {**mode, "SMPK_CPUS": "1"})
        for (command, pattern), output in zip(steps, outputs):
            self.assertRegex(output, pattern, command)

    def test_as_written(self):
        self.replay(session(), harness.SEEDED)

    def test_in_parallel_mode(self):
        """Where the tick finds `display` is then a matter of chance."""
        self.replay([step for step in session() if step[0] != "smpk bt display"], harness.PARALLEL)
