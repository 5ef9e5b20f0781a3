"""Threads and the objects that they wait on, in words."""
from collections.abc import Callable

from . import kernel
from .kernel import Thread

Namer = Callable[[int], str]

SEMAPHORE_MAGIC = 0x53454D41
MUTEX_TYPES = ("mutex", "recursive mutex", "error-checking mutex")
WAIT_KINDS = {
    "WAIT_READ_LOCK": "read-write lock",
    "WAIT_WRITE_LOCK": "read-write lock",
    "WAIT_COND": "condition variable",
    "WAIT_SEND": "full message queue",
    "WAIT_RECEIVE": "empty message queue",
}
NAMELESS_WAITS = {
    "WAIT_ONCE": "pthread_once",
    "WAIT_TIMER": "timer",
    "WAIT_NOTICE": "mq_notify",
    "WAIT_SIGNAL": "signal",
    "WAIT_HOST_LOCK": "host lock",
}


def _owner_id(address: int) -> int:
    word = kernel.struct_at(address, "lock", "smpk_lock_owner")["word"]
    return int(word) & ~kernel.LOCK_CONTENDED


def _held_by(identity: int) -> list[str]:
    if kernel.is_stale(identity):
        return []
    gone = "a host thread" if identity == kernel.ID_OUTSIDE else "a thread that has ended"
    return [f"held by {kernel.by_id(identity) or gone}"]


def _rwlock_holders(address: int) -> list[str]:
    lock = kernel.struct_at(address, "rwlock", "smpk_print_thread_table")
    readers = int(lock["readers"])
    mark = int(lock["run_mark"])
    if readers and not (mark and kernel.is_stale(mark)):
        return [f"held by {readers} reader{'s' * (readers > 1)}"]
    return _held_by(int(lock["writer"]))


def _waiting(address: int) -> list[str]:
    waiters = kernel.waiters(address)
    return ["waiting: " + ", ".join(map(str, waiters))] if waiters else []


def _sentence(kind: str, *facts: str) -> str:
    return f"{kind}: {'; '.join(facts)}"


def mutex(address: int) -> str:
    fields = kernel.struct_at(address, "mutex", "smpk_lock_owner")
    kind, protocol, depth = int(fields["type"]), int(fields["protocol"]), int(fields["depth"])
    protocols = ("", " with priority inheritance", f" with ceiling {int(fields['ceiling'])}")
    if kind >= len(MUTEX_TYPES) or protocol >= len(protocols):
        return "mutex: destroyed or not initialised"
    held = [text + (f", {depth + 1} times" if depth else "")
            for text in _held_by(_owner_id(address))]
    return _sentence(MUTEX_TYPES[kind] + protocols[protocol], *held or ["free"], *_waiting(address))


def semaphore(address: int) -> str:
    fields = kernel.struct_at(address, "semaphore", "smpk_sem_post")
    if int(fields["magic"]) != SEMAPHORE_MAGIC:
        return "semaphore: destroyed or not initialised"
    return _sentence("semaphore", f"value {int(fields['value'])}", *_waiting(address))


def rwlock(address: int) -> str:
    return _sentence("read-write lock", *_rwlock_holders(address) or ["free"], *_waiting(address))


def condition(address: int) -> str:
    return _sentence("condition variable", *_waiting(address) or ["no waiters"])


def barrier(address: int) -> str:
    count = kernel.struct_at(address, "barrier", "smpk_pthread_barrier_wait")["count"]
    return _sentence(f"barrier for {int(count)}", *_waiting(address) or ["no waiters"])


def awaited(thread: Thread, name: Namer) -> str:
    """What a thread is blocked on and who holds that, or nothing if it is not blocked."""
    address = int(thread.fields["block_q"])
    if not address and thread.state != "PROC_DELAY":
        return ""
    kind = kernel.enumerator(thread.fields["wait_kind"])
    noun = WAIT_KINDS.get(kind, kind.removeprefix("WAIT_").lower().replace("_", " "))
    if not address or kind in NAMELESS_WAITS:
        return NAMELESS_WAITS.get(kind, noun)
    if kind in ("WAIT_HOST_CALL", "WAIT_HOST_FUTEX"):
        return "host call " + kernel.text_at(int(thread.fields["wait_data"]))
    if kind == "WAIT_JOIN":
        offset = int(thread.fields["joiner"].address) - thread.address
        return f"join of {Thread(address - offset)}"
    holders = (_held_by(_owner_id(address)) if kind == "WAIT_MUTEX"
               else _rwlock_holders(address) if noun == "read-write lock" else [])
    variable = int(thread.fields["wait_alias"]) or address
    return ", ".join([f"{noun} {name(variable)}", *holders])


def priority(thread: Thread) -> str:
    present, base = int(thread.fields["priority"]), int(thread.fields["base_priority"])
    return str(present) if present == base or thread.is_idle else f"{present} (base {base})"


def status(thread: Thread, name: Namer) -> str:
    where = f" on CPU {thread.cpu}" if thread.state == "PROC_RUN" else ""
    wait = awaited(thread, name)
    return (f"{thread}: {thread.state}{where}, priority {priority(thread)}"
            + (f", waits on {wait}" if wait else ""))
