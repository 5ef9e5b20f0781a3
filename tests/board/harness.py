"""What the tests of the simulator's behaviour share."""

import struct
import unittest

from elf_writer import byte_order, elf
from runners import PUTC, UART, run_image

BOARDS = ("paper", "axi")
SIMULATOR_ERROR = 125
MUTEX, INTC, TIMER, SPARE_TIMER = 0x10010000, 0x41200000, 0x41C00000, 0x41C10000
PRIVATE = 0x10000000
DATA = 0x4000

# Before main: r26 the core's id, r27 the mutex, r28 its own INTC, r29 the timer, r30 the UART.
# `show` sends r10 as four bytes, the low one first, and returns by r16.
FRAME = """
reset:  bri start
        .org 0x10
vector: bri {handler}
start:  li r27, {mutex}; li r28, {intc}; li r29, {timer}; li r30, {uart}
        {identify}
main:   {body}
finish: addk r5, r0, r0; exit
show:   addik r11, r0, 4
byte:   brlid r15, putc; addk r3, r10, r0
        {next_byte}
        addik r11, r11, -1; bnei r11, byte
        rtsd r16, 8; nop
{putc}
"""
IDENTIFY = {
    "paper": "get r26, rfsl0",
    "axi": "mfs r26, rpvr0; andi r26, r26, 255; bslli r3, r26, 16; addk r28, r28, r3",
}


def show(register):
    return f"brlid r16, show; addk r10, {register}, r0\n"


def put(base, offset, value):
    return f"li r3, {value}; swi r3, {base}, {offset}\n"


def peek(base, offset):
    return f"lwi r10, {base}, {offset}; {show('r10')}"


def delay(label, turns):
    """Takes 4 cycles a turn."""
    return f"li r7, {turns}; {label}: addik r7, r7, -1; bnei r7, {label}\n"


def listen(inputs):
    return put("r28", 0x08, inputs) + put("r28", 0x1C, 3)


def start_timer(period, tcsr=0xD2, base="r29"):
    """By default it counts down, reloads and interrupts."""
    return put(base, 4, period - 2) + put(base, 0, 0x20) + put(base, 0, tcsr)


def program(body, board):
    source = FRAME.format(handler="handler" if "handler:" in body else "reset", mutex=MUTEX,
                          intc=INTC, timer=TIMER, uart=UART, identify=IDENTIFY[board], body=body,
                          next_byte="srl r10, r10; " * 8, putc=PUTC)
    return elf(source, byte_order(board))


def stats_of(result):
    lines = [line.split() for line in result.stderr.decode().splitlines()]
    head = next(i for i, line in enumerate(lines) if line[:2] == ["core", "cycles"])
    return [dict(zip(lines[head], map(int, row), strict=True)) for row in lines[head + 1:]]


def marks_of(result):
    return [{name: int(value) for name, value in (pair.split("=") for pair in line.split()[1:])}
            for line in result.stderr.decode().splitlines() if line.startswith("mark ")]


class BoardTest(unittest.TestCase):
    def attempt(self, body, *options, board="axi", cpus=1, **keywords):
        return run_image(program(body, board), "--cpus", cpus, "--max-cycles", 50_000_000,
                         *options, **keywords)

    def execute(self, body, *options, **keywords):
        result = self.attempt(body, *options, **keywords)
        self.assertEqual(result.returncode, 0, result.stderr.decode())
        return result

    def shown(self, body, *options, **keywords):
        output = self.execute(body, *options, **keywords).stdout
        return [word for word, in struct.iter_unpack("<I", output)]

    def assert_error(self, result, pattern):
        self.assertEqual(result.returncode, SIMULATOR_ERROR, result.stderr)
        self.assertRegex(result.stderr.decode().splitlines()[0], "^smpk-board: .*" + pattern)

    def assert_stops(self, body, pattern, *options, **keywords):
        with self.subTest(body=body):
            self.assert_error(self.attempt(body, *options, **keywords), pattern)
