"""Runs firmware once for each seed, and checks how it ends and what it prints."""

import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

RUN_QEMU = Path(__file__).resolve().parents[2] / "tools/board/run_qemu.py"
PATIENCE = 600  # seconds, after which a run is taken to have hung


def command_for(simulator, firmware, seed, options):
    if simulator == "qemu":
        # Time follows the instruction count, so the host's load cannot matter.
        return [sys.executable, RUN_QEMU, firmware, "-icount", f"shift={2 + seed % 3},sleep=off"]
    return [simulator, "--seed", str(seed), *options, firmware]


def run(command, text=""):
    """Returns the exit status, and stdout and stderr together."""
    with tempfile.TemporaryFile() as stdin:
        stdin.write(text.encode())
        stdin.seek(0)
        with subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, start_new_session=True) as process:
            try:
                output = process.communicate(timeout=PATIENCE)[0]
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                output = process.communicate()[0]
    return process.returncode, output.decode(errors="replace")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("simulator", help="the path of smpk-board, or qemu")
    parser.add_argument("firmware")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--input", default="", help="a line for the serial port")
    parser.add_argument("--status", default="0", help="a pattern for the exit status")
    parser.add_argument("--expect", action="append", default=[], help="a pattern for the output")
    parser.add_argument("--must-fail", action="store_true", help="any other ending is wanted")
    args, options = parser.parse_known_args()

    for seed in range(1, args.seeds + 1):
        command = command_for(args.simulator, args.firmware, seed, options)
        status, output = run(command, args.input and args.input + "\n")
        missing = [pattern for pattern in args.expect if not re.search(pattern, output)]
        print(" ".join(map(str, command)), output, f"exit status {status}", sep="\n")
        ended_so = not missing and re.fullmatch(args.status, str(status))
        if args.must_fail and ended_so:
            sys.exit("it passed, and was meant to fail")
        if not args.must_fail and not ended_so:
            sys.exit(f"wanted the status {args.status}; missing from the output: {missing}")


if __name__ == "__main__":
    main()
