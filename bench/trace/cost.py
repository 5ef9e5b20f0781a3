"""What observing costs: the hooks when off, recording, and measuring stacks."""

import os
import re
import subprocess
import sys
import tempfile

LIMIT_PERCENT = 2


def instructions(program: str, work: str, folder: str) -> float:
    """For one switch. The difference of two runs leaves out start-up, and a round has two."""
    totals = []
    for rounds in 10_000, 60_000:
        report = subprocess.run(
            ["valgrind", "--tool=callgrind", f"--callgrind-out-file={folder}/counts",
             program, work, str(rounds)],
            capture_output=True, text=True, check=True).stderr
        totals.append(int(re.findall(r"Collected : (\d+)", report)[0]))
    return (totals[1] - totals[0]) / 100_000


def compare(title: str, work: str, programs: tuple[str, str], trace: str = "") -> None:
    """The best of a few runs each, in turn, since the host may be busy."""
    best = [float("inf")] * 2
    for _ in range(3):
        for side, program in enumerate(programs):
            output = subprocess.run([program, work, "40000"], capture_output=True, check=True,
                                    env=os.environ | {"SMPK_TRACE": trace if side else ""}).stdout
            best[side] = min(best[side], float(output))
    print(f"{title}: {best[0]:.0f} ns -> {best[1]:.0f} ns, {best[1] / best[0]:.2f} times")


def main(plain: str, without_hooks: str, with_usage: str) -> int:
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for work in "yield", "semaphore":
            bare, hooked = (instructions(p, work, folder) for p in (without_hooks, plain))
            percent = 100 * (hooked - bare) / bare
            worst = max(worst, percent)
            print(f"hooks off, a switch by {work}: "
                  f"{bare:.1f} -> {hooked:.1f} instructions, {percent:+.1f}%")
        compare("recording, a semaphore round trip", "semaphore", (plain, plain), f"{folder}/t.svg")
    compare("smpk_get_thread_usage linked, a create and join", "create", (plain, with_usage))
    return int(worst >= LIMIT_PERCENT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
