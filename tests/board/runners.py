"""Runs a program on smpk-board, which $SMPK_BOARD_BIN names, or on QEMU."""

import contextlib
import os
import select
import subprocess
import tempfile
from collections.abc import Iterator
from typing import IO

from elf_writer import byte_order, elf

UART = 0x40600000
QEMU_UART = 0x84000000
PATIENCE = 120  # seconds, after which a run is taken to have hung

# Sends the low byte of r3 to the UART at r30. Returns by r15, and uses r4.
PUTC = """
putc:   lwi r4, r30, 8; andi r4, r4, 8; bnei r4, putc
        rtsd r15, 8; swi r3, r30, 4
"""


@contextlib.contextmanager
def firmware_file(image: bytes) -> Iterator[str]:
    with tempfile.NamedTemporaryFile(suffix=".elf") as file:
        file.write(image)
        file.flush()
        yield file.name


def board_command(*arguments: object) -> list[str]:
    return [os.environ["SMPK_BOARD_BIN"], *map(str, arguments)]


def run_image(image: bytes, *options: object,
              stdin: int | IO[bytes] = subprocess.DEVNULL) -> subprocess.CompletedProcess[bytes]:
    with firmware_file(image) as path:
        return subprocess.run(board_command(*options, path), stdin=stdin, capture_output=True,
                              timeout=PATIENCE, check=False)


def read_exactly(stream: IO[bytes] | None, size: int) -> bytes:
    assert stream
    data = b""
    while len(data) < size and select.select([stream], [], [], PATIENCE)[0]:
        more = os.read(stream.fileno(), size - len(data))
        if not more:
            break
        data += more
    if len(data) < size:
        raise RuntimeError(f"expected {size} bytes of output, got {len(data)}")
    return data


def output_on_board(source: str, board: str) -> bytes:
    """`source` finds the UART's address in the word at its label `uart`, which is added here."""
    image = elf(f"{source}\nuart: .word {UART}", byte_order(board))
    result = run_image(image, "--cpus", 1, "--max-cycles", 0)
    if result.returncode != 0:
        raise RuntimeError(f"exit status {result.returncode}: {result.stderr.decode()}")
    return result.stdout


def output_on_qemu(source: str, board: str, size: int) -> bytes:
    """The same, in the byte order of `board`. QEMU cannot exit, so it is ended after `size` bytes.

    Its machine has 128 KiB of memory at address 0.
    """
    program = "qemu-system-microblaze" + ("" if byte_order(board) == ">" else "el")
    with firmware_file(elf(f"{source}\nuart: .word {QEMU_UART}", byte_order(board))) as path:
        command = [program, "-M", "petalogix-s3adsp1800", "-nic", "none", "-display", "none",
                   "-monitor", "none", "-serial", "stdio", "-kernel", path]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE) as qemu:
            try:
                return read_exactly(qemu.stdout, size)
            except RuntimeError as error:
                qemu.kill()
                raise RuntimeError(f"{error}; QEMU said {qemu.communicate()[1]!r}") from None
            finally:
                qemu.kill()
