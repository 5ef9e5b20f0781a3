"""What `smpk ps`, `cpus`, `bt` and `frame` print. All of it works on a core file."""
import functools
import itertools

import gdb

from . import kernel, names, objects, stacks
from .kernel import Thread

POLICIES = {0: "OTHER", 1: "FIFO", 2: "RR"}


def _table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def threads() -> str:
    name = functools.cache(names.of_any)
    rows = [["PID", "NAME", "STATE", "POLICY", "PRIORITY", "CPU", "WAITS ON"]]
    for thread in kernel.threads():
        cpu = str(thread.cpu) if thread.state == "PROC_RUN" else "-"
        rows.append([str(thread.pid), thread.label, thread.state,
                     POLICIES.get(int(thread.fields["policy"]), "?"), objects.priority(thread),
                     cpu, objects.awaited(thread, name)])
    return _table(rows)


def _ranked(thread: Thread) -> str:
    return str(thread) if thread.is_idle else f"{thread}, priority {objects.priority(thread)}"


def _hardware_mutex() -> str:
    holder = kernel.variable("hardware_mutex", "smpk_hal_unlock")["holder"]
    if not int(holder):
        return "free"
    if int(holder) == int(kernel.variable("no_cpu", "smpk_hal_unlock").address):
        return "held by a host thread that is not a CPU"
    return f"held by CPU {int(holder['id'])}"


def cpus() -> str:
    lines = []
    for number, thread in enumerate(kernel.running()):
        incoming = int(kernel.variable("cpus", "smpk_schedule")[number]["incoming"])
        lines.append(f"CPU {number}: {_ranked(thread)}"
                     + (", in an interrupt handler" if thread.fields["in_handler"] else "")
                     + (f"; about to switch to {Thread(incoming)}" if incoming else ""))
    ready = kernel.ready()
    lines.append("Ready queue:" if ready else "Ready queue: empty")
    lines += [f"  {_ranked(thread)}" for thread in ready]
    lines.append(f"Hardware mutex: {_hardware_mutex()}")
    return "\n".join(lines) + "\n"


def _output(command: str, innermost: int) -> str:
    return stacks.renumber(gdb.execute(command, to_string=True) or "", innermost)


def _backtrace(thread: Thread) -> str:
    if why := stacks.why_no_frames(thread):
        return f"It {why}.\n"
    with stacks.frames_of(thread) as innermost:
        # What lies beyond the thread's entry is the same for all.
        beyond = (frame.level() for frame in stacks.outwards(innermost.older())
                  if frame.name() in ("smpk_thread_begin", "call_main", "call_first_thread"))
        return _output(f"backtrace -no-filters {next(beyond, '')}", innermost.level())


def backtraces(chosen: list[Thread]) -> str:
    name = functools.cache(names.of_any)
    return "\n".join(f"{objects.status(thread, name)}\n{_backtrace(thread)}" for thread in chosen)


def in_frame(thread: Thread, level: int | None, commands: list[str]) -> str:
    if why := stacks.why_no_frames(thread):
        raise gdb.GdbError(f"There are no frames: {thread} {why}.")
    with stacks.frames_of(thread) as innermost:
        if level is None:
            frame: gdb.Frame | None = stacks.programs_frame(innermost) or innermost
        else:
            frame = next(itertools.islice(stacks.outwards(innermost), level, None), None)
        if frame is None:
            raise gdb.GdbError(f"There is no frame {level} in {thread}.")
        frame.select()
        first = innermost.level()
        return "".join([_output(command, first) for command in commands])
