"""Wraps assembled code in an ELF executable."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from assembler import assemble

PT_LOAD, PT_NOTE = 1, 4
SHT_SYMTAB, SHT_STRTAB, SHT_NOTE = 2, 3, 7
HEADER_SIZE, SEGMENT_SIZE, SECTION_SIZE, SYMBOL_SIZE = 52, 32, 40, 16
GLOBAL_FUNCTION = 0x12


class Segment(NamedTuple):
    address: int
    data: bytes
    memory_size: int


def byte_order(board: str) -> str:
    return ">" if board == "paper" else "<"


def note(order: str, owner: bytes, kind: int, body: bytes) -> bytes:
    def padded(data: bytes) -> bytes:
        return data + bytes(-len(data) % 4)

    return (struct.pack(order + "3I", len(owner) + 1, len(body), kind)
            + padded(owner + b"\0") + padded(body))


def identity(order: str, board: str, cores: int) -> bytes:
    return note(order, b"smpk", 1, struct.pack(order + "I", cores) + board.encode() + b"\0")


def _symbols(order: str, labels: dict[str, int], end: int) -> tuple[bytes, bytes]:
    """Each label becomes a function that lasts until the next one."""
    table, names = bytes(SYMBOL_SIZE), b"\0"
    starts = [*labels.values(), end]
    for (name, start), stop in zip(labels.items(), starts[1:]):
        table += struct.pack(order + "3I2BH", len(names), start, stop - start,
                             GLOBAL_FUNCTION, 0, 1)
        names += name.encode() + b"\0"
    return table, names


def elf(source: str, order: str, *, segments: Sequence[Segment] = (), note_section: bytes = b"",
        note_segment: bytes = b"", origin: int = 0) -> bytes:
    """`order` is ">" or "<", as in the struct module."""
    words, labels = assemble(source)
    code = struct.pack(f"{order}{len(words)}I", *words)
    loads = [Segment(origin, code, len(code)), *segments]
    body = bytearray(HEADER_SIZE + SEGMENT_SIZE * (len(loads) + 1))

    def add(data: bytes) -> int:
        body.extend(bytes(-len(body) % 4) + data)
        return len(body) - len(data)

    def segment(kind: int, address: int, data: bytes, size: int) -> bytes:
        return struct.pack(order + "8I", kind, add(data), address, address, len(data), size, 7, 4)

    def section(kind: int, data: bytes, link: int = 0, entry_size: int = 0) -> bytes:
        return struct.pack(order + "10I", 0, kind, 0, 0, add(data), len(data), link, 0, 4,
                           entry_size)

    program_headers = [segment(PT_LOAD, *load) for load in loads]
    program_headers.append(segment(PT_NOTE, 0, note_segment, 0))
    table, names = _symbols(order, labels, len(code))
    sections = [bytes(SECTION_SIZE), section(SHT_NOTE, note_section), section(SHT_STRTAB, names),
                section(SHT_SYMTAB, table, 2, SYMBOL_SIZE)]
    head = b"\x7fELF" + bytes([1, 2 if order == ">" else 1, 1]) + bytes(9)
    head += struct.pack(order + "2H5I6H", 2, 189, 1, origin, HEADER_SIZE, add(b"".join(sections)),
                        0, HEADER_SIZE, SEGMENT_SIZE, len(program_headers), SECTION_SIZE,
                        len(sections), 0)
    head += b"".join(program_headers)
    return head + body[len(head):]
