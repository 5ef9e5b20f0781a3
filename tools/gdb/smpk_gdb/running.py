"""The commands that let the program run, and the stop at a failure."""
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import gdb

from . import kernel, names, objects, stacks
from .kernel import Thread

SWITCH = "smpk_hal_switch"
REASONS = {
    "SWITCH_PREEMPTED": "preempted",
    "SWITCH_SLICE_ENDED": "time slice ended",
    "SWITCH_YIELDED": "yielded",
    "SWITCH_EXITED": "exited",
}


class Trap(gdb.Breakpoint):
    """A silent breakpoint for any host thread, which remembers the one that it stopped."""

    def __init__(self, location: str, applies: Callable[[], bool]) -> None:
        super().__init__(location, internal=True)
        self.silent = True
        self.applies = applies
        self.host: gdb.InferiorThread | None = None

    def stop(self) -> bool:
        if self.applies():
            self.host = gdb.selected_thread()
            return True
        return False


@contextmanager
def _trap(address: int | str, applies: Callable[[], bool]) -> Iterator[Trap]:
    trap = Trap(f"*{address}", applies)
    try:
        yield trap
    finally:
        trap.delete()


def _switch() -> tuple[Thread, Thread]:
    """At the first instruction of smpk_hal_switch: from whom, and to whom."""
    old, new = (stacks.register(gdb.newest_frame(), name) for name in stacks.processor().arguments)
    return Thread(old), Thread(new)


def _describe_switch() -> str:
    old, new = _switch()
    reason = kernel.enumerator(new.fields["cpu"]["last_switch"])
    if old.is_idle:
        why = "work became ready"
    elif reason == "SWITCH_BLOCKED":
        why = f"waits on {objects.awaited(old, names.of_any)}"
    else:
        why = REASONS.get(reason, reason)
    return f"CPU {new.cpu}: {old} -> {new}: {why}\n"


def to_switch(wanted: Callable[[Thread, Thread], bool]) -> bool:
    """Returns false if something else stopped the program first."""
    kernel.file_of(SWITCH)
    with _trap(SWITCH, lambda: wanted(*_switch())) as trap:
        gdb.execute("continue" if gdb.selected_thread() else "run")
    if trap.host:
        gdb.write(_describe_switch())
    return trap.host is not None


def _place(frame: gdb.Frame) -> tuple[int, int]:
    return int(frame.pc()), stacks.register(frame, "sp")


def _run_to(place: tuple[int, int]) -> bool:
    """The stack pointer tells the thread, and the call, whichever CPU it is on by then."""
    with _trap(place[0], lambda: _place(gdb.newest_frame()) == place) as trap:
        gdb.execute("continue")
    return trap.host is not None


def _show_place(with_function: bool) -> None:
    if with_function:
        gdb.execute("frame")
    else:
        gdb.execute("with print frame-info source-line -- frame")


def _until_switched_out(command: str, thread: Thread) -> bool:
    """Runs one of gdb's own commands. Returns whether the thread lost its CPU before the end."""
    with _trap(SWITCH, lambda: _switch()[0] == thread) as trap:
        gdb.execute(command)
    if trap.host and _switch()[0].state == "PROC_DEAD":
        gdb.write(_describe_switch())
        return False
    return trap.host is not None


def _current() -> Thread:
    kernel.require_run()
    thread = stacks.current()
    if not thread:
        raise gdb.GdbError("The selected host thread is not running a kernel thread.")
    return thread


def next_line() -> None:
    thread = _current()
    start = gdb.selected_frame()
    line = start.find_sal().line
    callers = [start, *filter(None, [start.older()])]
    while _until_switched_out("next", thread):
        frame = next((frame for frame in callers if frame.is_valid()), None)
        if not frame or not _run_to(_place(frame)):
            return
        here = gdb.find_pc_line(int(gdb.newest_frame().pc()))
        at_new_line = here.pc == int(gdb.newest_frame().pc()) and here.line != line
        if at_new_line:
            _show_place(with_function=frame != start)
            return
        if frame.is_valid():
            frame.select()


def finish_frame() -> None:
    thread = _current()
    caller = gdb.selected_frame().older()
    if _until_switched_out("finish", thread) and caller and _run_to(_place(caller)):
        _show_place(with_function=True)


def back_to_program(thread: Thread) -> None:
    """Runs until the thread, wherever it is, is in the program's code."""
    if thread.state == "PROC_DEAD":
        raise gdb.GdbError(f"It will not run again: {thread} has ended.")
    if stacks.why_no_frames(thread):
        with _trap(int(thread.fields["entry"]), lambda: stacks.is_here(thread)) as trap:
            gdb.execute("continue")
        arrived = trap.host is not None
    else:
        with stacks.frames_of(thread) as innermost:
            frame = stacks.programs_frame(innermost)
            if not frame:
                raise gdb.GdbError(f"There is no frame of the program's in {thread}.")
            place = _place(frame)
            host = gdb.selected_thread() if frame.level() == 0 else None
        if host:
            host.switch()
        arrived = host is not None or _run_to(place)
    if arrived:
        _show_place(with_function=True)


class StopOnFailure(gdb.Parameter):
    """A deadlock, a timeout or a failure then stops the program before anything is given back."""

    set_doc = "Set whether the program stops when a run of smpkernel fails."
    show_doc = "Show whether the program stops when a run of smpkernel fails."
    HOOK = "smpk_debugger_run_failed"

    def __init__(self) -> None:
        super().__init__("smpk-stop-on-failure", gdb.COMMAND_BREAKPOINTS, gdb.PARAM_BOOLEAN)
        self.value = True
        self.trap: Trap | None = None
        self._plant()
        gdb.events.new_objfile.connect(lambda event: self._plant())
        gdb.events.stop.connect(self._explain)

    def _plant(self) -> None:
        if not (self.trap and self.trap.is_valid()) and gdb.lookup_global_symbol(self.HOOK):
            self.trap = Trap(self.HOOK, self._applies)

    def _applies(self) -> bool:
        """A check's report would otherwise stop the program a second time, with a signal."""
        flag = kernel.variable("has_script", self.HOOK)
        gdb.selected_inferior().write_memory(int(flag.address), b"\1")
        return bool(self.value)

    def _explain(self, event: object) -> None:
        if self.trap not in getattr(event, "breakpoints", ()):
            return
        gdb.write("The run has failed, and is stopped with everything in place. Try `smpk ps`.\n")
        frame = stacks.programs_frame(gdb.newest_frame())
        if frame:
            frame.select()
            gdb.execute("frame")
