"""From an address to the program's own expression for it, such as `table.forks[2]`."""
import re
from collections.abc import Iterator

import gdb

from . import kernel, stacks

# Types whose members mean nothing to the program.
WHOLE = r"smpk_|std::[\w:]*(mutex|condition_variable)"


def _member_at(kind: gdb.Type, offset: int) -> str:
    """The way down to the kernel object at `offset` in a value of that type."""
    kind = kind.strip_typedefs()
    if kind.code == gdb.TYPE_CODE_ARRAY and kind.target().sizeof:
        index, rest = divmod(offset, kind.target().sizeof)
        return f"[{index}]{_member_at(kind.target(), rest)}"
    if kind.code == gdb.TYPE_CODE_STRUCT and not re.match(WHOLE, kind.tag or ""):
        for field in kind.fields():
            if not hasattr(field, "bitpos"):  # a static member
                continue
            rest = offset - field.bitpos // 8
            if 0 <= rest < field.type.sizeof:
                named = field.name and not field.is_base_class
                return (f".{field.name}" if named else "") + _member_at(field.type, rest)
    return f"+{offset}" if offset else ""


def _path(name: str, value: gdb.Value, address: int) -> str | None:
    if value.address is None or not 0 <= address - int(value.address) < value.type.sizeof:
        return None
    return name + _member_at(value.type, address - int(value.address))


def _locals(innermost: gdb.Frame) -> Iterator[tuple[gdb.Frame, str, gdb.Value]]:
    for frame in filter(stacks.is_programs, stacks.outwards(innermost)):
        try:
            block: gdb.Block | None = frame.block()
        except RuntimeError:  # assembly has lines but no blocks
            continue
        while block and not block.is_static:
            for symbol in block:  # type: ignore[attr-defined]
                if symbol.is_variable or symbol.is_argument:
                    try:
                        yield frame, symbol.name, symbol.value(frame)
                    except gdb.error:  # out of reach in optimised code
                        continue
            block = None if block.function else block.superblock


def of_static(address: int) -> str:
    """It does not touch the frames, so a pretty-printer may call it."""
    name, offset = kernel.symbol_at(address)
    if not name:
        return f"{address:#x}"
    for symbol in [gdb.lookup_global_symbol(name), *gdb.lookup_static_symbols(name)]:
        if symbol and not symbol.needs_frame and (path := _path(name, symbol.value(), address)):
            return path
    # gcc numbers a function's static variables: "lock.0".
    return name.partition(".")[0] + (f"+{offset}" if offset else "")


def of_any(address: int) -> str:
    """Also finds a local variable of any thread."""
    for thread in kernel.threads():
        if address in thread.stack and not stacks.why_no_frames(thread):
            with stacks.frames_of(thread) as innermost:
                for frame, name, value in _locals(innermost):
                    if path := _path(name, value, address):
                        return f"{frame.name()}::{path}"
    return of_static(address)
