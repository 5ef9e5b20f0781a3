"""The command line, the ELF file and the state at reset."""

import struct
import subprocess

from elf_writer import Segment, elf, identity, note
from harness import BOARDS, DATA, PRIVATE, BoardTest, peek, show, stats_of
from runners import board_command, run_image

EXIT_7 = "addik r5, r0, 0x107; exit"


def built_for(board, cores, order):
    return elf(EXIT_7, order, note_section=identity(order, board, cores))


def patched(image, offset, layout, value):
    image = bytearray(image)
    struct.pack_into(layout, image, offset, value)
    return bytes(image)


class CommandLine(BoardTest):
    def command(self, *arguments):
        return subprocess.run(board_command(*arguments), capture_output=True, check=False)

    def test_exit_status_is_the_low_byte_of_r5(self):
        result = run_image(elf(EXIT_7, ">"))
        self.assertEqual((result.returncode, result.stdout, result.stderr), (7, b"", b""))

    def test_help(self):
        result = self.command("--help")
        self.assertEqual(result.returncode, 0)
        self.assertIn(b"--max-cycles", result.stdout)

    def test_bad_values_are_quoted(self):
        for option, values in {
            "--cpus": ["0", "9", "-1", "2x", ""],
            "--seed": ["-1", "x", str(2**64)],
            "--board": ["qemu"],
            "--max-cycles": ["1e9"],
            "--memory": ["128", "0K", "K", "1G", "4096M", "1KB"],
        }.items():
            for value in values:
                self.assert_error(run_image(elf(EXIT_7, ">"), option, value),
                                  f"{option} '{value}': expected")

    def test_bad_usage(self):
        self.assert_error(self.command(), "one firmware file, got 0")
        self.assert_error(self.command("a", "b"), "one firmware file, got 2")
        self.assert_error(self.command("--fast", "a"), "unknown option '--fast'")
        self.assert_error(self.command("-zz", "a"), "unknown option '-zz'")
        self.assert_error(self.command("a", "--seed"), "--seed needs a value")

    def test_unreadable_file(self):
        self.assert_error(self.command("missing.elf"), "missing.elf: No such file")
        self.assert_error(self.command("."), "Is a directory")


class Identity(BoardTest):
    def cores_in(self, image, *options):
        result = run_image(image, "--stats", *options)
        self.assertEqual(result.returncode, 7, result.stderr)
        return len(stats_of(result))

    def test_note_gives_the_core_count(self):
        for board, order in zip(BOARDS, "><"):
            notes = note(order, b"GNU", 1, b"12345") + identity(order, board, 3)
            self.assertEqual(self.cores_in(elf(EXIT_7, order, note_section=notes)), 3)
            self.assertEqual(self.cores_in(elf(EXIT_7, order, note_segment=notes)), 3)

    def test_options_may_agree(self):
        self.assertEqual(self.cores_in(built_for("axi", 8, "<"), "--board", "axi", "--cpus", 8), 8)

    def test_no_note(self):
        self.assertEqual(self.cores_in(elf(EXIT_7, ">")), 4)
        self.assertEqual(self.cores_in(elf(EXIT_7, "<"), "--cpus", 2), 2)

    def test_disagreements(self):
        paper = built_for("paper", 4, ">")
        self.assert_error(run_image(paper, "--cpus", 2), "built for 4 cores, but --cpus asks for 2")
        self.assert_error(run_image(paper, "--board", "axi"), "built for board paper .* for axi")
        self.assert_error(run_image(built_for("qemu", 1, ">")), "built for board 'qemu'")
        self.assert_error(run_image(built_for("axi", 9, "<")), "built for 9 cores")
        self.assert_error(run_image(built_for("axi", 0, "<")), "built for 0 cores")

    def test_byte_order(self):
        self.assert_error(run_image(elf(EXIT_7, "<"), "--board", "paper"),
                          "byte order: the file is little-endian")
        self.assert_error(run_image(built_for("axi", 1, ">")), "byte order: the file is big-endian")

    def test_control_characters_in_a_name_are_masked(self):
        self.assert_error(run_image(built_for("\x1b[2J%s\n", 1, ">")), r"board '\?\[2J%s\?'")


class BadFiles(BoardTest):
    def test_not_firmware(self):
        good = elf(EXIT_7, ">")
        for image, reason in [
            (b"", "not an ELF file"),
            (b"#!/bin/sh\n", "not an ELF file"),
            (patched(good, 18, ">H", 62), "not a MicroBlaze ELF file"),
            (patched(good, 4, "B", 2), "not a 32-bit"),
            (patched(good, 5, "B", 0), "unknown byte order"),
            (patched(good, 16, ">H", 1), "not a linked executable"),
            (patched(good, 42, ">H", 8), "entries of 8 bytes"),
            (patched(good, 52 + 4, ">I", 2**32 - 1), "cut short.* a segment"),
            (patched(good, 52 + 20, ">I", 1), "larger than its memory"),
            (elf(EXIT_7, ">", note_section=note(">", b"smpk", 1, b"1234axi")), "no board name"),
            (elf(EXIT_7, ">", note_section=identity(">", "paper", 1)[:-8]), "runs past its end"),
            (elf(EXIT_7, ">", origin=0x100), "no code at address 0"),
        ]:
            self.assert_error(run_image(image), reason)

    def test_cut_short_anywhere(self):
        good = built_for("paper", 1, ">")
        for size in range(4, len(good), 7):
            self.assert_error(run_image(good[:size]), "cut short")

    def test_segments_must_fit(self):
        def run(address, size, *options, order=">"):
            return run_image(elf(EXIT_7, order, segments=[Segment(address, b"", size)]), *options)

        self.assertEqual(run(0x100, 0x1FF00, "--memory", "128K").returncode, 7)
        self.assertEqual(run(PRIVATE, 1024).returncode, 7)
        for result in [run(0x100, 0x1FF01, "--memory", "128K"), run(0x200000, 1),
                       run(PRIVATE, 1025), run(PRIVATE, 4, order="<"), run(2**32 - 4, 8)]:
            self.assert_error(result, "does not fit")
        self.assert_error(run(0x100, 4, "--memory", "3M"), "more than the 2M")


class Reset(BoardTest):
    def test_memory_and_registers_hold_seeded_garbage(self):
        body = (peek("r0", DATA) + f"li r8, {PRIVATE};" + peek("r8", 0) + "li r8, 0x1FFFFC;"
                + peek("r8", 0) + show("r20"))
        first, again, other = (self.shown(body, "--seed", n, board="paper") for n in (1, 1, 2))
        self.assertEqual(first, again)
        self.assertEqual(len({0, *first, *other}), 9)

    def test_bss_is_not_cleared(self):
        image = elf(f"lbui r5, r0, {DATA + 1}; exit", ">", segments=[Segment(DATA, b"x", 64)])
        self.assertGreater(len({run_image(image, "--seed", n).returncode for n in range(4)}), 1)

    def test_private_segment_reaches_every_core(self):
        image = elf(f"get r3, rfsl0; addik r3, r3, -3; bnei r3, 0; li r3, {PRIVATE};"
                    "lbui r5, r3, 2; exit", ">", segments=[Segment(PRIVATE + 1, b"\x08\x09", 2)])
        self.assertEqual(run_image(image).returncode, 9)

    def test_msr_is_zero(self):
        for order in "<>":
            image = elf("mfs r3, rmsr; bnei r3, 0; " + EXIT_7, order)
            self.assertEqual(run_image(image).returncode, 7)
