"""The `smpk` commands. gdb shows each class's text as its help."""
import re

import gdb

from . import kernel, listings, printers, running, stacks

RESUMES = re.compile(r"(c|cont|continue|fg|n|ni|next|nexti|s|si|step|stepi|fin|fini|finis|finish|"
                     r"u|until|adv|advance|j|jump|ret|return|r|run|start|starti|signal|smpk)\b")


class Prefix(gdb.Command):
    """Look at smpkernel's threads, and step through its scheduling.
Where a command takes a THREAD, give a pid or a name, as `smpk ps` lists them."""

    def __init__(self) -> None:
        super().__init__("smpk", gdb.COMMAND_USER, gdb.COMPLETE_NONE, prefix=True)

    def invoke(self, argument: str, from_tty: bool) -> None:
        if argument:
            raise gdb.GdbError(f'There is no command "smpk {argument}". See `help smpk`.')
        gdb.execute("help smpk")


class Subcommand(gdb.Command):
    def __init__(self) -> None:
        super().__init__(f"smpk {type(self).__name__.lower()}", gdb.COMMAND_USER)

    def invoke(self, argument: str, from_tty: bool) -> None:
        try:
            self.run(argument)
        except gdb.error as error:  # plainly, and not as a Python exception
            raise gdb.GdbError(str(error)) from None

    def run(self, argument: str) -> None:
        raise NotImplementedError

    def misuse(self) -> gdb.GdbError:
        return gdb.GdbError(next(line for line in (self.__doc__ or "").splitlines()
                                 if line.startswith("Usage:")))

    def words(self, argument: str, most: int) -> list[str]:
        words = gdb.string_to_argv(argument)
        if len(words) > most:
            raise self.misuse()
        return words


class Ps(Subcommand):
    """List the threads, with what each waits on and who holds that.
Usage: smpk ps"""

    def run(self, argument: str) -> None:
        self.words(argument, 0)
        kernel.require_run()
        gdb.write(listings.threads())


class Cpus(Subcommand):
    """Show each CPU's thread, the ready queue and the holder of the hardware mutex.
Usage: smpk cpus"""

    def run(self, argument: str) -> None:
        self.words(argument, 0)
        kernel.require_run()
        gdb.write(listings.cpus())


class Bt(Subcommand):
    """Show the stack of a thread, running or not, or of all threads.
Usage: smpk bt [THREAD|all]
With no argument: the thread that the selected host thread runs, or all if it runs none."""

    def run(self, argument: str) -> None:
        words = self.words(argument, 1)
        kernel.require_run()
        if words and words != ["all"]:
            chosen = [kernel.find(words[0])]
        elif not words and (current := stacks.current()) and not current.is_idle:
            chosen = [current]
        else:
            chosen = kernel.threads()
        gdb.write(listings.backtraces(chosen))


class Frame(Subcommand):
    """Show a frame of any thread and its locals, or run a gdb command there.
Usage: smpk frame THREAD [LEVEL] [COMMAND]
LEVEL is as in `smpk bt`. Without it, the frame is the innermost in the program's own code.
Afterwards, the frame that was selected before is selected again.
For example: smpk frame 2 print *request"""

    def run(self, argument: str) -> None:
        parts = re.fullmatch(r'("(?:[^"\\]|\\.)*"|\S+)(?:\s+(\d+)\b)?\s*(.*)', argument)
        if not parts:
            raise self.misuse()
        thread, level, command = parts.groups()
        if RESUMES.match(command):
            raise gdb.GdbError("`smpk frame` only looks. To run to a thread: smpk finish THREAD")
        gdb.write(listings.in_frame(kernel.find(self.words(thread, 1)[0]),
                                    int(level) if level else None,
                                    [command] if command else ["frame", "info locals"]))


class Step(Subcommand):
    """Run to the next switch of threads, and say on which CPU, from whom, to whom and why.
Usage: smpk step [COUNT] | smpk step in THREAD | smpk step out THREAD
With `in` or `out`, run until that thread is next switched in or out.
The program stops with the decision made, still on the stack of the outgoing thread."""

    def run(self, argument: str) -> None:
        words = self.words(argument, 2) or ["1"]
        if len(words) == 2 and words[0] in ("out", "in"):
            side = ("out", "in").index(words[0])
            identity = int(kernel.find(words[1]).fields["id"])
            running.to_switch(lambda *pair: int(pair[side].fields["id"]) == identity)
        elif len(words) == 1 and words[0].isdecimal():
            for _ in range(int(words[0])):
                if not running.to_switch(lambda old, new: True):
                    break
        else:
            raise self.misuse()


class Next(Subcommand):
    """Like `next`, but follow the kernel thread if it blocks and resumes on another CPU.
Usage: smpk next"""

    def run(self, argument: str) -> None:
        self.words(argument, 0)
        running.next_line()


class Finish(Subcommand):
    """Like `finish`, but follow the kernel thread if it blocks and resumes on another CPU.
Usage: smpk finish [THREAD]
With THREAD, run until that thread is next in the program's own code."""

    def run(self, argument: str) -> None:
        if words := self.words(argument, 1):
            running.back_to_program(kernel.find(words[0]))
        else:
            running.finish_frame()


Prefix()
for subcommand in Subcommand.__subclasses__():
    subcommand()
running.StopOnFailure()
printers.ThreadLocal()
gdb.pretty_printers.append(printers.Printers())  # type: ignore[arg-type]
