"""
Shows gdb the frames of any kernel thread. One that is switched out has its registers on its stack,
and an unwinder passes it off as the caller of the selected host thread's innermost function. No
register is written, so this works on a core file and cannot harm the program.
"""
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import gdb
import gdb.unwinder

from . import kernel
from .kernel import Thread

WORD = 8


@dataclass(frozen=True)
class Processor:
    saved: tuple[str, ...]  # the words at a saved stack pointer: see src/hal_posix/arch/*.S
    return_address: str
    arguments: tuple[str, str]
    thread_pointer: str


X86_64 = Processor(("r15", "r14", "r13", "r12", "rbx", "rbp", "rip"), "rip",
                   ("rdi", "rsi"), "fs_base")
AARCH64 = Processor((*(f"x{n}" for n in range(19, 31)), *(f"v{n}" for n in range(8, 16))), "x30",
                    ("x0", "x1"), "tpidr")


def processor() -> Processor:
    return AARCH64 if "aarch64" in gdb.selected_inferior().architecture().name() else X86_64


def register(frame: gdb.Frame, name: str) -> int:
    return int(frame.read_register(name)) % (1 << 8 * WORD)


def thread_pointer() -> int | None:
    """That of the selected host thread, if the target gives it."""
    try:
        return register(gdb.newest_frame(), processor().thread_pointer)
    except (ValueError, gdb.error):
        return None


@dataclass(frozen=True)
class FrameId:
    sp: gdb.Value
    pc: gdb.Value


class Unwinder:
    def __init__(self) -> None:
        self.name = "smpk"
        self.enabled = False
        self.thread: Thread | None = None
        self.host_place = (0, 0)

    def show(self, thread: Thread | None) -> None:
        if thread:
            self.host_place = (register(gdb.newest_frame(), "sp"), int(gdb.newest_frame().pc()))
        self.thread, self.enabled = thread, thread is not None
        gdb.invalidate_cached_frames()

    def __call__(self, frame: gdb.PendingFrame) -> gdb.UnwindInfo | None:
        sp, pc = frame.read_register("sp"), frame.read_register("pc")
        if not self.thread or (int(sp), int(pc)) != self.host_place:
            return None

        def typed(name: str, word: bytes) -> gdb.Value:
            kind = frame.read_register(name).type
            word = word.ljust(kind.sizeof, b"\0")
            return gdb.Value(word, kind)  # type: ignore[call-arg,arg-type]

        layout = processor()
        start, size = int(self.thread.context["sp"]), WORD * len(layout.saved)
        memory = bytes(gdb.selected_inferior().read_memory(start, size))
        words = {name: memory[WORD * i:WORD * (i + 1)] for i, name in enumerate(layout.saved)}
        words["pc"] = words[layout.return_address]
        words["sp"] = (start + size).to_bytes(WORD, "little")

        # With an id on the thread's own stack, gdb does not take the jump for corruption.
        info = frame.create_unwind_info(FrameId(gdb.Value(start).cast(sp.type), pc))
        for name, word in words.items():
            info.add_saved_register(name, typed(name, word))
        return info


unwinder = Unwinder()
gdb.unwinder.register_unwinder(None, unwinder, replace=True)  # type: ignore[arg-type]


def outwards(frame: gdb.Frame | None) -> Iterator[gdb.Frame]:
    while frame:
        yield frame
        try:
            frame = frame.older()
        except gdb.error:  # an overflowed or overwritten stack
            return


@contextmanager
def selection_kept() -> Iterator[None]:
    host, level = gdb.selected_thread(), gdb.selected_frame().level()
    try:
        yield
    finally:
        if host.is_valid():
            host.switch()
            for frame in outwards(gdb.newest_frame()):
                if frame.level() == level:
                    frame.select()
                    break


def is_here(thread: Thread) -> bool:
    """Whether the selected host thread is running it. The tables say so too early in a switch."""
    sp = register(gdb.newest_frame(), "sp")
    if sp in thread.stack:
        return True
    # On a signal stack, or past the end of its own.
    return (thread_pointer() == int(thread.context["thread_pointer"])
            and not any(sp in other.stack for other in kernel.threads() + kernel.running()))


def current() -> Thread | None:
    return next((thread for thread in kernel.running() + kernel.threads() if is_here(thread)), None)


def _select_host_of(thread: Thread) -> bool:
    chosen = gdb.selected_thread()
    for host in gdb.selected_inferior().threads():
        if host.is_running():
            raise gdb.GdbError("Stop every host thread first: `interrupt -a`.")
        host.switch()
        if is_here(thread):
            return True
    chosen.switch()
    return False


def why_no_frames(thread: Thread) -> str | None:
    if thread.state == "PROC_DEAD":
        return "has ended"
    if thread.state == "PROC_NEW" or not int(thread.fields["switches"]):
        return "has not started"
    return None


@contextmanager
def frames_of(thread: Thread) -> Iterator[gdb.Frame]:
    """Gives the thread's innermost frame. Meanwhile gdb's own commands see that stack."""
    with selection_kept(), gdb.with_parameter("backtrace past-main", True):
        if _select_host_of(thread):
            yield gdb.newest_frame()
            return
        unwinder.show(thread)
        try:
            host = next(f for f in outwards(gdb.newest_frame()) if f.type() != gdb.INLINE_FRAME)
            innermost = host.older()
            if innermost is None:
                raise gdb.GdbError(f"The stack of {thread} cannot be read.")
            yield innermost
        finally:
            unwinder.show(None)


def is_programs(frame: gdb.Frame) -> bool:
    """Whether it has source, and is neither the kernel's nor a standard library's."""
    symtab = frame.find_sal().symtab
    if not symtab or frame.type() == gdb.SIGTRAMP_FRAME:
        return False
    scheduler = os.path.normpath(kernel.file_of("smpk_schedule").fullname())
    ours = scheduler.removesuffix("kernel/core/scheduler.c")
    library = os.path.basename(gdb.solib_name(int(frame.pc())) or "")
    source = os.path.normpath(symtab.fullname())
    return not (source.startswith(ours) or re.search(r"/include/([\w-]+/)?c\+\+/", source)
                or re.match(r"lib(c|cmocka|asan|ubsan|stdc\+\+)\.so|ld-linux", library))


def programs_frame(innermost: gdb.Frame) -> gdb.Frame | None:
    return next((frame for frame in outwards(innermost) if is_programs(frame)), None)


def renumber(output: str, innermost: int) -> str:
    """Takes the host thread's frames out of gdb's output, so that the thread's start at 0."""
    parts = re.split(r"^#(\d+) +", output, flags=re.MULTILINE)
    frames = zip(map(int, parts[1::2]), parts[2::2])
    return parts[0] + "".join(f"#{level - innermost:<2} {text}"
                              for level, text in frames if level >= innermost)
