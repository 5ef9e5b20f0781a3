"""Random instruction sequences must end in the same state on smpk-board and on QEMU."""

import os
import re
import struct
import unittest

from elf_writer import byte_order
from random_program import REPORT_SIZE, SEQUENCES, generate, instructions_of
from runners import output_on_board, output_on_qemu

SEEDS = range(1, 1 + int(os.environ.get("SMPK_BOARD_SEEDS", "10")))
PLACES = ["msr", *(f"r{n}" for n in range(1, 32)),
          *(f"window+{at}" for at in range(0, REPORT_SIZE - 128, 4))]


def reports(output, board):
    layout = f"{byte_order(board)}{len(PLACES)}I"
    return [dict(zip(PLACES, map(hex, words))) for words in struct.iter_unpack(layout, output)]


class AgainstQemu(unittest.TestCase):
    maxDiff = None

    def compare(self, board):
        used = set()
        for seed in SEEDS:
            source, sequences = generate(seed, board)
            ours = reports(output_on_board(source, board), board)
            theirs = reports(output_on_qemu(source, board, SEQUENCES * REPORT_SIZE), board)
            for sequence, our, their in zip(sequences, ours, theirs, strict=True):
                self.assertEqual(our, their, f"seed {seed}, after\n{sequence}")
                used.update(re.findall(r"\w+", sequence))
        self.assertEqual(set(instructions_of(board)) - used, set(), "instructions never tried")

    def test_paper(self):
        self.compare("paper")

    def test_axi(self):
        self.compare("axi")
