"""Reads the kernel's tables. Nothing here writes to the program or calls it."""
from collections.abc import Iterator

import gdb

ID_OUTSIDE = 0xFFFE
LOCK_CONTENDED = 1


def is_present() -> bool:
    return gdb.lookup_global_symbol("smpk_schedule") is not None


def file_of(function: str) -> gdb.Symtab:
    symbol = gdb.lookup_global_symbol(function)
    if symbol is None:
        raise gdb.GdbError("This program has no smpkernel in it, or no debug information for it.")
    return symbol.symtab


def variable(name: str, beside: str) -> gdb.Value:
    """Looks in the file of the function `beside`, since the program may use the same name."""
    symbol, _ = gdb.lookup_symbol(name, file_of(beside).static_block())
    if symbol is None:
        raise gdb.GdbError(f"The kernel has no `{name}`: this script is from another version.")
    return symbol.value()


def struct_at(address: int, tag: str, beside: str) -> gdb.Value:
    layout = gdb.lookup_type(f"struct {tag}", file_of(beside).static_block())
    return gdb.Value(address).cast(layout.pointer()).dereference()


def text_at(address: int) -> str:
    return gdb.Value(address).cast(gdb.lookup_type("char").pointer()).string()


def enumerator(value: gdb.Value) -> str:
    """Its name, whatever the output radix and the language."""
    names = {field.enumval: field.name for field in value.type.strip_typedefs().fields()}
    return (names.get(int(value)) or str(int(value))).rpartition(":")[2]


def escape(text: str) -> str:
    """Spells out whatever could break a line, end the quotes or drive a terminal."""
    def spell(letter: str) -> str:
        if letter.isprintable() and letter.encode(gdb.host_charset(), "ignore"):
            return "\\" + letter if letter in '"\\' else letter
        return "".join(f"\\x{byte:02x}" for byte in letter.encode("utf-8", "surrogateescape"))

    return "".join(map(spell, text))


class Thread:
    """A process_struct."""

    def __init__(self, address: int) -> None:
        self.address = address
        self.fields = struct_at(address, "process_struct", "smpk_schedule")
        self.context = self.fields["process_context"]
        self.pid = int(self.fields["pid"])
        self.state = enumerator(self.fields["state"])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Thread) and other.address == self.address

    @property
    def is_idle(self) -> bool:
        return int(self.fields["priority"]) < 0

    @property
    def name(self) -> str:
        array = self.fields["name"]
        raw = gdb.selected_inferior().read_memory(int(array.address), array.type.sizeof)
        return bytes(raw).partition(b"\0")[0].decode("utf-8", "surrogateescape")

    @property
    def entry(self) -> str:
        """The function that it starts in, or nothing if that has no symbol."""
        name = symbol_at(int(self.fields["entry"]))[0].partition("(")[0]
        return "std::thread" if "__thread_proxy<" in name else name

    @property
    def label(self) -> str:
        """Its name in quotes, or failing that its entry function."""
        if self.name:
            return f'"{escape(self.name)}"'
        return f"({self.entry or 'unnamed'})"

    def __str__(self) -> str:
        return "idle" if self.is_idle else f"thread {self.pid} {self.label}"

    @property
    def cpu(self) -> int | None:
        """Where it runs or last ran."""
        return int(self.fields["cpu"]["id"]) if int(self.fields["cpu"]) else None

    @property
    def stack(self) -> range:
        lowest = int(self.context["stack"]["lowest"])
        return range(lowest, lowest + int(self.context["stack"]["size"]))


def symbol_at(address: int) -> tuple[str, int]:
    """The linker's name for what holds `address`, or an empty one, and the offset into it."""
    answer = gdb.execute(f"info symbol {address:#x}", to_string=True) or ""
    place, found, _ = answer.partition(" in section ")
    name, _, offset = place.partition(" + ")
    return (name, int(offset or 0)) if found else ("", 0)


def cpu_count() -> int:
    return int(variable("cpu_count", "smpk_schedule"))


def require_run() -> None:
    if not cpu_count():
        raise gdb.GdbError("The kernel is not running.")


def _slot(pid: int) -> Thread | None:
    if not 0 <= pid < int(variable("slots_used", "smpk_process_at")):
        return None
    slot = variable("ptable", "smpk_process_at")[pid]
    return Thread(int(slot.address)) if slot["is_allocated"] else None


def threads() -> list[Thread]:
    slots = map(_slot, range(int(variable("slots_used", "smpk_process_at"))))
    return [thread for thread in slots if thread]


def find(word: str) -> Thread:
    """The thread with that pid or name."""
    require_run()
    if word.isdecimal():
        found = [thread for thread in [_slot(int(word))] if thread]
    else:
        found = [thread for thread in threads() if thread.name == word]
    if not found:
        raise gdb.GdbError(f'No thread has the pid or name "{escape(word)}". See `smpk ps`.')
    if len(found) > 1:
        raise gdb.GdbError(f'{len(found)} threads are named "{escape(word)}": give a pid.')
    return found[0]


def by_id(identity: int) -> Thread | None:
    thread = _slot((identity & ID_OUTSIDE) >> 1)
    return thread if thread and int(thread.fields["id"]) == identity else None


def by_handle(handle: int) -> Thread | None:
    return by_id(handle + int(variable("handle_base", "smpk_process_at")))


def is_stale(identity: int) -> bool:
    """Whether an id is of an earlier run. Zero counts too."""
    first = int(variable("first_id", "smpk_process_at"))
    return not identity or (identity < first and identity != ID_OUTSIDE)


def running() -> list[Thread]:
    """Each CPU's thread. It is cut short while the kernel boots."""
    table = variable("current_process", "smpk_schedule")
    return [Thread(int(table[cpu])) for cpu in range(cpu_count()) if int(table[cpu])]


def _chain(first: int, link: str) -> Iterator[Thread]:
    """It also ends if the program stopped half-way through changing the links."""
    seen = {0}
    while first not in seen:
        seen.add(first)
        thread = Thread(first)
        yield thread
        first = int(thread.fields[link])


def _queue(first: int) -> list[Thread]:
    return [thread for head in _chain(first, "next_group")
            for thread in _chain(head.address, "next")]


def ready() -> list[Thread]:
    """The ready queue, most urgent first."""
    return sorted(_queue(int(variable("ready_queue", "smpk_schedule")["first"])),
                  key=lambda each: (-int(each.fields["priority"]), int(each.fields["ticket"])))


def waiters(address: int) -> list[Thread]:
    """Those blocked on an object, most urgent first. The object may be uninitialised."""
    first = int(struct_at(address, "queue", "smpk_schedule")["first"])
    table = variable("ptable", "smpk_process_at")
    start = int(table.address)
    if first not in range(start, start + table.type.sizeof, table[0].type.sizeof):
        return []
    return [thread for thread in _queue(first) if int(thread.fields["block_q"]) == address]
