#!/usr/bin/python3
"""Runs firmware for the qemu board as smpk-board would: run_qemu.py FIRMWARE [QEMU OPTION...]

The serial port is stdin and stdout, and the exit status is the firmware's.
"""

import re
import subprocess
import sys

EXIT_LINE = re.compile(rb"smpk: exit status (\d+)\n$")
TRAPS = ["unaligned-exceptions", "ill-opcode-exception", "dopb-bus-exception",
         "iopb-bus-exception"]


def qemu_command(firmware: str, options: list[str]) -> list[str]:
    command = ["qemu-system-microblaze", "-M", "petalogix-s3adsp1800", "-kernel", firmware,
               "-nic", "none", "-display", "none", "-monitor", "none", "-serial", "stdio"]
    for trap in TRAPS:
        command += ["-global", f"microblaze-cpu.{trap}=on"]
    return command + options


def relay(qemu: "subprocess.Popen[bytes]") -> int:
    """Copies the serial output, up to the line in which the firmware gives its status."""
    assert qemu.stdout
    for line in qemu.stdout:
        end = EXIT_LINE.search(line)
        sys.stdout.buffer.write(line[:end.start()] if end else line)
        sys.stdout.buffer.flush()
        if end:
            return int(end[1])
    print("run_qemu: QEMU ended before the firmware did", file=sys.stderr)
    return 125


def main() -> int:
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        print(__doc__, file=sys.stderr)
        return 125
    try:
        qemu = subprocess.Popen(qemu_command(sys.argv[1], sys.argv[2:]), stdout=subprocess.PIPE)
    except FileNotFoundError:
        print("run_qemu: install qemu-system-misc, for qemu-system-microblaze", file=sys.stderr)
        return 125
    with qemu:
        try:
            return relay(qemu)
        finally:
            qemu.kill()
            if sys.stdin.isatty():
                subprocess.run(["stty", "sane"], check=False)


if __name__ == "__main__":
    sys.exit(main())
