"""Pretty-printers. `print -raw-values -- X` shows what is behind them."""
from collections.abc import Callable, Iterator

import gdb

from . import kernel, names, objects, stacks
from .kernel import Thread

# For each public type: its words, and a function that is linked in if the program uses the type.
OBJECTS: dict[str, tuple[Callable[[int], str], str]] = {
    "smpk_pthread_mutex": (objects.mutex, "smpk_lock_owner"),
    "smpk_sem": (objects.semaphore, "smpk_sem_post"),
    "smpk_pthread_rwlock": (objects.rwlock, "smpk_print_thread_table"),
    "smpk_pthread_cond": (objects.condition, "smpk_schedule"),
    "smpk_pthread_barrier": (objects.barrier, "smpk_pthread_barrier_wait"),
}
PAPERS_FIELDS = ("state", "pid", "priority", "is_allocated", "block_q")


class Text:
    def __init__(self, text: str | gdb.Value) -> None:
        self.text = text

    def to_string(self) -> str | gdb.Value:
        return self.text


class Process(Text):
    def __init__(self, thread: Thread) -> None:
        in_use = thread.fields["is_allocated"] or thread.is_idle
        super().__init__(objects.status(thread, names.of_static) if in_use else "free slot")
        self.fields = thread.fields

    def children(self) -> Iterator[tuple[str, gdb.Value]]:
        return ((name, self.fields[name]) for name in PAPERS_FIELDS)


def _is_named(kind: gdb.Type, name: str) -> bool:
    while kind.code == gdb.TYPE_CODE_TYPEDEF and kind.name != name:
        kind = kind.target()
    return kind.name == name


def _stands_for(kind: gdb.Type, tag: str) -> bool:
    """Under smpkernel-native, glibc's types hold the kernel's objects."""
    return _is_named(kind, f"{tag}_t") or (_is_named(kind, f"{tag.removeprefix('smpk_')}_t")
                                           and bool(gdb.lookup_global_symbol("smpk_native_start")))


def _is_process(kind: gdb.Type) -> bool:
    """The program may have a struct of that name too."""
    kind = kind.strip_typedefs()
    return (kind.code == gdb.TYPE_CODE_STRUCT and kind.tag == "process_struct"
            and any(field.name == "aimed_at" for field in kind.fields()))


def _kernel_object(value: gdb.Value) -> Text | None:
    kind = value.type.strip_typedefs()
    if _stands_for(value.type, "smpk_pthread"):
        thread = kernel.by_handle(int(value))
        return Text(objects.status(thread, names.of_static)) if thread else None
    if kind.code == gdb.TYPE_CODE_PTR and _is_process(kind.target()) and int(value):
        thread = Thread(int(value))
        is_thread = thread.is_idle or int(thread.fields["id"])
        return Text(f"{thread.address:#x} <{thread}>") if is_thread else None
    if kind.code not in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION) or value.address is None:
        return None
    if _is_process(kind):
        return Process(Thread(int(value.address)))
    for tag, (describe, function) in OBJECTS.items():
        if (kind.tag == tag or _stands_for(value.type, tag)) and gdb.lookup_global_symbol(function):
            return Text(describe(int(value.address)))
    return None


def _thread_local_shift(address: int) -> int:
    """
    gdb finds thread-local variables through the descriptor that a host thread had at its last
    event. This is the distance from there to the kernel thread's own copy, or 0 for other memory.
    """
    host = gdb.selected_thread()
    if not host or not kernel.is_present():
        return 0
    glibc = kernel.variable("glibc", "smpk_tls_check")
    believed = int.from_bytes(host.handle(), "little") - int(glibc["descriptor"])
    size = int(glibc["static_size"])
    if stacks.processor() is stacks.X86_64:
        storage = range(believed - size + int(glibc["descriptor_size"]), believed)
    else:
        storage = range(believed, believed + size)
    if address not in storage:
        return 0
    shown = stacks.unwinder.thread
    actual = int(shown.context["thread_pointer"]) if shown else stacks.thread_pointer()
    return actual - believed if actual else 0


def own_copy(value: gdb.Value) -> gdb.Value | None:
    """The kernel thread's copy of a thread-local variable, or None if `value` is right as it is."""
    try:
        shift = _thread_local_shift(int(value.address)) if value.address is not None else 0
    except RuntimeError:  # without libthread_db there is no handle, and no such variable either
        return None
    if not shift:
        return None
    return gdb.Value(int(value.address) + shift).cast(value.type.pointer()).dereference()


class ThreadLocal(gdb.Function):
    """The kernel thread's own copy of a thread-local variable, for use in an expression.
Usage: $smpk_tls(VARIABLE)"""

    def __init__(self) -> None:
        super().__init__("smpk_tls")

    def invoke(self, *arguments: gdb.Value) -> gdb.Value:
        if len(arguments) != 1:
            raise gdb.GdbError("Usage: $smpk_tls(VARIABLE)")
        copy = own_copy(arguments[0])
        return arguments[0] if copy is None else copy


class Printers:
    def __init__(self) -> None:
        self.name = "smpk"
        self.enabled = True

    def __call__(self, value: gdb.Value) -> Text | None:
        try:
            copy = own_copy(value)
            return _kernel_object(value) if copy is None else Text(copy)
        except (gdb.error, gdb.GdbError):  # gdb's own way of printing says what is wrong
            return None
