"""The UART Lite, and its ties to stdin and stdout."""

import contextlib
import os
import pty
import subprocess
import tempfile
import time

from harness import BOARDS, BoardTest, delay, listen, peek, program, put, stats_of
from runners import PATIENCE, board_command, firmware_file, read_exactly

# Both echo their input up to a NUL or a full stop.
ECHO = "lwi r3, r30, 0; beqi r3, finish; xori r4, r3, 46; beqi r4, finish; brlid r15, putc; nop;"
POLLING_ECHO = f"poll: lwi r4, r30, 8; andi r4, r4, 1; beqi r4, poll; {ECHO} bri poll"
INTERRUPT_ECHO = (listen(8) + put("r30", 0x0C, 0x10) + "msrset r0, 2; bri 0; handler:"
                  + put("r28", 0x0C, 8) + "more: lwi r4, r30, 8; andi r4, r4, 1; beqi r4, done;"
                  + ECHO + "bri more; done: rtid r14, 0; nop")
TEXT = bytes(range(1, 256)).replace(b".", b"") * 8


@contextlib.contextmanager
def file_holding(data):
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(data)
        file.seek(0)
        yield file


@contextlib.contextmanager
def line(make):
    """Yields the simulator's end and the user's end of a pipe or a terminal."""
    ends = make()
    try:
        yield ends if make is os.pipe else ends[::-1]
    finally:
        for end in ends:
            os.close(end)


class Input(BoardTest):
    def test_slow_readers_lose_nothing(self):
        for board in BOARDS:
            for echo in (POLLING_ECHO, INTERRUPT_ECHO):
                with file_holding(TEXT + b".") as file:
                    result = self.execute(delay("late", 20000) + echo, board=board, stdin=file)
                self.assertEqual(result.stdout, TEXT)

    def test_a_fifo_reset_loses_nothing(self):
        body = delay("late", 20000) + peek("r30", 8) + put("r30", 0x0C, 2) + POLLING_ECHO
        with file_holding(TEXT + b".") as file:
            self.assertEqual(self.execute(body, stdin=file).stdout, b"\x07\0\0\0" + TEXT)

    def test_unread_input_is_left_in_place(self):
        with file_holding(b"ab.rest") as file:
            self.execute(delay("late", 20000) + POLLING_ECHO, stdin=file)
            self.assertEqual(file.read(), b"rest")

    def test_file_and_pipe_give_the_same_run(self):
        with file_holding(TEXT + b".") as file, line(os.pipe) as (pipe, feed):
            os.write(feed, TEXT + b".")
            runs = [self.execute(INTERRUPT_ECHO, "--stats", stdin=end) for end in (file, pipe)]
        self.assertEqual(stats_of(runs[0]), stats_of(runs[1]))

    def test_silent_input_neither_blocks_nor_changes_a_run(self):
        body = "bnei r26, busy;" + delay("work", 200000) + "bri finish; busy: lwi r3, r0, 0; bri -4"
        expected = stats_of(self.execute(body, "--stats", cpus=4))
        for make in (os.pipe, pty.openpty):
            with line(make) as (stdin, _):
                self.assertEqual(stats_of(self.execute(body, "--stats", cpus=4, stdin=stdin)),
                                 expected)

    def test_dialogue(self):
        """Each answer comes before the next question is typed, though it ends in no newline."""
        for make in (os.pipe, pty.openpty):
            for echo in (POLLING_ECHO, INTERRUPT_ECHO):
                image = program(put("r30", 4, ord(">")) + echo, "axi")
                with line(make) as (stdin, keyboard), firmware_file(image) as path, \
                        subprocess.Popen(board_command("--cpus", 1, path), stdin=stdin,
                                         stdout=subprocess.PIPE) as board:
                    try:
                        self.assertEqual(read_exactly(board.stdout, 1), b">")
                        os.write(keyboard, b"hello\n")
                        self.assertEqual(read_exactly(board.stdout, 6), b"hello\n")
                        os.write(keyboard, b".\n")
                        self.assertEqual(board.wait(PATIENCE), 0)
                    finally:
                        board.kill()

    def test_a_waiting_reader_does_not_outrun_real_time(self):
        for echo in (POLLING_ECHO, INTERRUPT_ECHO):
            with line(os.pipe) as (pipe, _):
                start = time.monotonic()
                result = self.attempt(echo, "--max-cycles", 20_000_000, stdin=pipe)
                self.assertGreater(time.monotonic() - start, 0.19)
            self.assert_error(result, "cycle limit")

    def test_no_new_edge_until_the_fifo_has_been_emptied(self):
        body = (listen(8) + put("r30", 0x0C, 0x10) + "mbar 16;" + put("r28", 0x0C, 8)
                + delay("wait", 5000) + peek("r28", 0))
        with file_holding(TEXT) as file:
            self.assertEqual(self.shown(body, stdin=file), [0])

    def test_waiting_after_the_end_of_input_is_reported(self):
        with file_holding(b"abc") as file:
            result = self.attempt(INTERRUPT_ECHO, stdin=file)
        self.assert_error(result, "no core can ever go on")
        self.assertEqual(result.stdout, b"abc")

    def test_reading_an_empty_fifo(self):
        self.assert_stops("lwi r3, r30, 0", "empty receive FIFO")


class Output(BoardTest):
    def test_the_fifo_holds_sixteen(self):
        fill = "li r3, 65;" + "swi r3, r30, 4;" * 16
        self.assertEqual(self.execute(fill + peek("r30", 8)).stdout, b"A" * 16 + b"\x08\0\0\0")
        self.assert_stops(fill + "swi r3, r30, 4", "full transmit FIFO")
        self.execute(fill + put("r30", 0x0C, 1) + fill)

    def test_interrupt_when_drained(self):
        body = listen(8) + put("r30", 0x0C, 0x10) + put("r30", 4, 65) + "mbar 16;" + peek("r30", 8)
        self.assertEqual(self.execute(body).stdout, b"A\x14\0\0\0")

    def test_a_failed_write_is_an_error(self):
        with firmware_file(program(put("r30", 4, 65), "axi")) as path, \
                open("/dev/full", "wb") as full:
            result = subprocess.run(board_command(path), stdin=subprocess.DEVNULL, stdout=full,
                                    stderr=subprocess.PIPE, check=False)
        self.assert_error(result, "cannot write the serial output")
