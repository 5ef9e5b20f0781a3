"""Seeded random programs, which report their registers and memory after each short sequence."""

import random
import re

from assembler import CONDITIONS, FORMS
from runners import PUTC

# The report: r0 to r31, with the MSR in the place of r0, and then the data window.
REPORT = 0x1000
WINDOW = REPORT + 128
WINDOW_SIZE = 32
REPORT_SIZE = 128 + WINDOW_SIZE
SEQUENCES = 50
STEPS = 30

EDGES = [0, 1, 2, 31, 32, 0x7F, 0x80, 0xFF, 0x7FFF, 0x8000, 0xFFFF, 0x10000, 0x7FFFFFFF,
         0x80000000, 0x80000001, 0xFF00FF00, 0xFFFFFFFE, 0xFFFFFFFF]
MSR_BITS = 0x3FE

# QEMU has nothing on its stream links.
COMPARABLE = sorted(set(FORMS) - {"get", "nget", "cget", "ncget"})
OPTIONAL = re.compile(r"mul|idiv|bs|pcmp|clz|swap|lwx|swx|mbar|[ls][bhw]u?r$")
MEMORY = re.compile(r"[ls]([bhw])u?([irx]?)$")

# A sequence spills its registers itself. This sends them, and returns by r31.
PRELUDE = f"""
        bri sequence0
report: mfs r3, rmsr; swi r3, r0, {REPORT}
        li r30, uart; lwi r30, r30, 0
        addik r6, r0, -{REPORT_SIZE}
send:   brlid r15, putc; lbui r3, r6, {REPORT + REPORT_SIZE}
        addik r6, r6, 1; bnei r6, send
        rtsd r31, 8; nop
{PUTC}
        .org 0x2000  # QEMU is slow where data and code share a page
"""


def instructions_of(board):
    return [name for name in COMPARABLE if board == "axi" or not OPTIONAL.match(name)]


class Generator:
    def __init__(self, seed, board):
        self.random = random.Random(seed)
        self.names = instructions_of(board)
        self.slot_names = [name for name in self.names if self.is_plain(name)]
        self.labels = 0

    @staticmethod
    def is_plain(name):
        """Whether any operands will do, so that it needs no instructions before it."""
        return (FORMS[name].operands in ("dab", "dai", "das", "da")
                and not name.startswith("idiv") and not MEMORY.match(name))

    def value(self):
        return self.random.choice([self.random.choice(EDGES), self.random.getrandbits(32),
                                   self.random.getrandbits(32) & 0x8101FF03])

    def register(self):
        return f"r{self.random.randrange(32)}"

    def register_but(self, *taken):
        return self.random.choice([f"r{n}" for n in range(32) if f"r{n}" not in taken])

    def scratch(self):
        """Two different registers that can hold a value."""
        return [f"r{n}" for n in self.random.sample(range(1, 32), 2)]

    def label(self):
        self.labels += 1
        return f"l{self.labels}"

    def plain(self, name):
        pick = {"i": lambda: self.value() & 0xFFFF, "s": lambda: self.random.randrange(32)}
        operands = [str(pick.get(kind, self.register)()) for kind in FORMS[name].operands]
        if name in ("sra", "src", "srl"):  # QEMU drops these, carry and all, if they write r0
            operands[0] = self.register_but("r0")
        return f"{name} {', '.join(operands)}"

    def filler(self):
        return self.plain(self.random.choice(self.slot_names))

    def slot(self):
        """A delay slot sees the state from before a return has changed the MSR."""
        return self.random.choice([self.filler(), self.filler(), f"mfs {self.register()}, rmsr",
                                   self.status("msrset"), self.status("msrclr"),
                                   f"lwi {self.register()}, r0, {WINDOW}"])

    def address(self, name):
        """Returns the set-up and the operands of an address in the window."""
        width, suffix = MEMORY.match(name).groups()
        size = {"b": 1, "h": 2, "w": 4}[width]
        address = WINDOW + self.random.randrange(0, WINDOW_SIZE, size)
        base, index = self.scratch()
        offset = self.value()
        if suffix != "i":
            return f"li {base}, {address - offset}; li {index}, {offset}", f"{base}, {index}"
        if self.random.random() < 0.5:
            return f"li {base}, {address - offset}; imm {offset >> 16}", f"{base}, {offset % 65536}"
        offset = offset % 65536 - 32768
        return f"li {base}, {address - offset}", f"{base}, {offset}"

    def memory(self, name):
        set_up, operands = self.address(name)
        if name not in ("lwx", "swx"):
            return f"{set_up}; {name} {self.register()}, {operands}"
        # QEMU compares the address and value too, so no reservation may outlive this step.
        # It aborts on an swx of r0.
        store = f"swx {self.register_but('r0')}, {operands}"
        if name == "swx":
            return f"{set_up}; {store}"
        loaded = self.register_but(*operands.split(", "))
        return f"{set_up}; lwx {loaded}, {operands}; {store}"

    def branch(self, name):
        """Jumps forward over a filler, or back to one."""
        here, target, end = self.label(), self.label(), self.label()
        kinds = FORMS[name].operands
        holder, tested = self.scratch()
        absolute = name.startswith(("bra", "brk", "rt"))
        distance = target if absolute else f"{target} - {here}"
        # QEMU writes the link before it reads the target, so the two must differ.
        operands = {"d": self.register_but(holder), "a": tested, "b": holder, "p": target,
                    "i": "0"}

        if name.startswith("rt"):
            operands["i"] = str(self.random.randrange(-64, 64))
            set_up = f"li {tested}, {target} - {int(operands['i']) % 2**32}"
        elif name[1:3] in CONDITIONS:
            set_up = f"li {tested}, {self.random.choice([0, self.value()])}"
        else:
            set_up = "nop"
        if "b" in kinds:
            set_up += f"; li {holder}, {distance}"
        elif absolute and not name.startswith("rt"):
            set_up += "; imm 0"
            operands["i"] = target

        jump = f"{set_up}; {here}: {name} {', '.join(operands[kind] for kind in kinds)}"
        if name.endswith("d"):
            jump += f"; {self.slot()}"
        if self.random.random() < 0.5:
            return f"{jump}; {self.filler()}; {target}:"
        start = self.label()
        return (f"bri {start}; {target}: {self.filler()}; bri {end}; "
                f"{start}: {jump}; {self.filler()}; {end}:")

    def status(self, name):
        bits = self.random.getrandbits(10) & MSR_BITS
        if name == "mts":
            holder = self.scratch()[0]
            return f"li {holder}, {bits}; mts rmsr, {holder}"
        if name == "mfs":
            return f"mfs {self.register()}, {self.random.choice(['rpc', 'rmsr'])}"
        return f"{name} {self.register()}, {bits}"

    def bit_field(self, name):
        start = self.random.randrange(32)
        if name == "bsefi":
            w = self.random.randint(1, min(31, 32 - start))
        else:
            w = self.random.randrange(start, 32)
        return f"{name} {self.register()}, {self.register()}, {w}, {start}"

    def division(self, name):
        a, b = self.scratch()
        divisor, dividend = self.value(), self.value()
        if (name, divisor, dividend) == ("idiv", 0xFFFFFFFF, 0x80000000):  # it crashes QEMU
            dividend += 1
        # Without the branch, QEMU can overwrite DZO with an MSR that it read earlier.
        return f"li {a}, {divisor}; li {b}, {dividend}; bri 4; {name} {self.register()}, {a}, {b}"

    def step(self, name):
        if self.is_plain(name):
            return self.plain(name)
        if MEMORY.match(name):
            return self.memory(name)
        if name in ("mts", "mfs", "msrset", "msrclr"):
            return self.status(name)
        if name in ("bsefi", "bsifi"):
            return self.bit_field(name)
        if name.startswith("idiv"):
            return self.division(name)
        if name == "mbar":
            return f"mbar {self.random.randrange(3)}"
        if name == "imm":
            takers = [n for n in self.slot_names if FORMS[n].operands in ("dai", "dab")]
            return f"imm {self.value() >> 16}; {self.plain(self.random.choice(takers))}"
        return self.branch(name)

    def sequence(self, number):
        lines = [f"sequence{number}: mts rmsr, r0"]
        lines += [f"li r3, {self.value()}; swi r3, r0, {WINDOW + at}"
                  for at in range(0, WINDOW_SIZE, 4)]
        lines += [f"li r{n}, {self.value()}" for n in range(1, 32)]
        lines += [self.step(self.random.choice(self.names)) for _ in range(STEPS)]
        lines += [f"swi r{n}, r0, {REPORT + 4 * n}" for n in range(1, 32)]
        return "\n".join([*lines, "bralid r31, report; nop"])


def generate(seed, board):
    """Returns the source of the program, and that of each sequence."""
    generator = Generator(seed, board)
    sequences = [generator.sequence(number) for number in range(SEQUENCES)]
    return "\n".join([PRELUDE, *sequences, "addk r5, r0, r0; exit; bri 0"]), sequences
