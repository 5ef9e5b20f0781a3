"""Fuzzes the ELF loader under ASan and UBSan, with clang's libFuzzer."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from elf_writer import Segment, byte_order, elf, identity
from harness import BOARDS, PRIVATE

HERE = Path(__file__).resolve().parent
TOOL = HERE.parents[1] / "tools" / "board"
RUNS = int(os.environ.get("SMPK_BOARD_FUZZ_RUNS", "500000"))


def write_corpus(folder):
    source = "reset: nop; main: nop; exit"
    for board in BOARDS:
        order = byte_order(board)
        note = identity(order, board, 2)
        segments = [Segment(0xFFF0, b"data", 16), Segment(PRIVATE + 1020, b"last", 4)]
        (folder / f"{board}-section").write_bytes(elf(source, order, note_section=note))
        (folder / f"{board}-segment").write_bytes(
            elf(source, order, note_segment=note, segments=segments))


class Fuzz(unittest.TestCase):
    def test_loader(self):
        with tempfile.TemporaryDirectory() as scratch:
            fuzzer, corpus = Path(scratch, "fuzzer"), Path(scratch, "corpus")
            corpus.mkdir()
            write_corpus(corpus)
            subprocess.run([os.environ.get("SMPK_CLANG", "clang"), "-g", "-O1", "-Wall", "-Wextra",
                            "-Werror", "-fsanitize=fuzzer,address,undefined",
                            "-fno-sanitize-recover=all", f"-I{TOOL}", HERE / "fuzz_loader.c",
                            TOOL / "board.c", TOOL / "firmware.c", TOOL / "loader.c", "-o", fuzzer],
                           check=True)
            result = subprocess.run([fuzzer, "-seed=1", f"-runs={RUNS}", "-max_len=1024",
                                     "-use_value_profile=1", corpus],
                                    capture_output=True, text=True, errors="replace", check=False)
        # An input that fails is left in the working directory, and the report names it.
        report = re.sub(r"(?m)^#\d+\t.*\n", "", result.stderr)
        self.assertEqual(result.returncode, 0, report)
        self.assertIn(f"Done {RUNS} runs", report)
