"""A small MicroBlaze assembler, so that the simulator's tests need no cross compiler.

Statements end at a newline or a semicolon, and `#` starts a comment. An operand is a register,
or a sum of numbers and labels. Beside the real instructions there are `li rD, value` (always two
words), `exit`, `mark`, `.word` and `.org`.
"""

import re
from typing import NamedTuple


class Form(NamedTuple):
    """`operands` has a letter for each: d, a, b a register; i a number; p a place, PC-relative;
    w, s the fields of a barrel shift; n a number in the rD field."""

    word: int
    operands: str


class Code(NamedTuple):
    words: list[int]
    labels: dict[str, int]


FORMS: dict[str, Form] = {}
CONDITIONS = ["eq", "ne", "lt", "le", "gt", "ge"]
ALIASES = {"exit": "ori r0, r5, 0x5E7D", "mark": "ori r0, r5, 0x5E7C", "nop": "or r0, r0, r0"}
NAMES = {"rpc": 0, "rmsr": 1, "resr": 5, "rpvr0": 0x2000, "rpvr1": 0x2001, "rfsl0": 0, "rfsl1": 1}


def _define(operands: str, opcode: int, **low_bits: int) -> None:
    for name, bits in low_bits.items():
        FORMS[name] = Form(opcode << 26 | bits, operands)


def _define_pair(names: str, operands: str, last: str, opcode: int, bits: int = 0) -> None:
    register, immediate = names.split("/")
    _define(operands + "b", opcode, **{register: bits})
    _define(operands + last, opcode | 8, **{immediate: bits})


def _define_all() -> None:
    for opcode in range(8):
        stem = "rsub" if opcode & 1 else "add"
        suffix = ["", "c", "k", "kc"][opcode >> 1]
        _define_pair(f"{stem}{suffix}/{stem}i{suffix}", "da", "i", opcode)
    for name, opcode in {"mul": 0x10, "or": 0x20, "and": 0x21, "xor": 0x22, "andn": 0x23,
                         "lbu": 0x30, "lhu": 0x31, "lw": 0x32,
                         "sb": 0x34, "sh": 0x35, "sw": 0x36}.items():
        _define_pair(f"{name}/{name}i", "da", "i", opcode)
        if opcode >= 0x30:
            _define("dab", opcode, **{name + "r": 0x200})
    for name, bits in {"bsrl": 0, "bsra": 0x200, "bsll": 0x400}.items():
        _define_pair(f"{name}/{name}i", "da", "s", 0x11, bits)
    for code, name in enumerate(CONDITIONS):
        _define_pair(f"b{name}/b{name}i", "a", "p", 0x27, code << 21)
        _define_pair(f"b{name}d/b{name}id", "a", "p", 0x27, (code | 0x10) << 21)
    for names, flags in {"br/bri": 0, "brd/brid": 0x10, "brld/brlid": 0x14, "bra/brai": 0x08,
                         "brad/braid": 0x18, "brald/bralid": 0x1C, "brk/brki": 0x0C}.items():
        _define_pair(names, "d" if flags & 4 else "", "i" if flags & 8 else "p", 0x26, flags << 16)

    _define("dab", 0x05, cmp=1, cmpu=3)
    _define("dab", 0x10, mulh=1, mulhsu=2, mulhu=3)
    _define("dab", 0x12, idiv=0, idivu=2)
    _define("daws", 0x19, bsefi=0x4000, bsifi=0x8000)
    _define("di", 0x1B, get=0, nget=0x4000, cget=0x2000, ncget=0x6000)
    _define("dab", 0x20, pcmpbf=0x400)
    _define("dab", 0x22, pcmpeq=0x400)
    _define("dab", 0x23, pcmpne=0x400)
    _define("da", 0x24, sra=1, src=0x21, srl=0x41, sext8=0x60, sext16=0x61, clz=0xE0,
            swapb=0x1E0, swaph=0x1E2)
    _define("di", 0x25, mfs=0x8000, msrset=0x100000, msrclr=0x110000)
    _define("ia", 0x25, mts=0xC000)
    _define("i", 0x2C, imm=0)
    _define("ai", 0x2D, rtsd=0x10 << 21, rtid=0x11 << 21, rtbd=0x12 << 21, rted=0x14 << 21)
    _define("n", 0x2E, mbar=0x20004)
    _define("dab", 0x32, lwx=0x400)
    _define("dab", 0x36, swx=0x400)


_define_all()


def _value(text: str, labels: dict[str, int]) -> int:
    total = 0
    for sign, term in re.findall(r"([+-]?)\s*(\w+)", text):
        value = int(term, 0) if term[0].isdigit() else labels[term]
        total += -value if sign == "-" else value
    return total


def _field(kind: str, text: str, address: int, labels: dict[str, int]) -> int:
    if kind in "dab":
        return int(text.removeprefix("r")) << {"d": 21, "a": 16, "b": 11}[kind]
    value = _value(text, labels)
    if kind == "p" and text[0].isalpha():
        value -= address
    if not -0x8000 <= value <= 0xFFFF:
        raise ValueError(f"{text} does not fit in 16 bits")
    return (value & 0xFFFF) << {"w": 6, "n": 21}.get(kind, 0)


def _encode(name: str, operands: list[str], address: int, labels: dict[str, int]) -> list[int]:
    if name == ".word":
        return [_value(operands[0], labels) & 0xFFFFFFFF]
    if name == "li":
        high, low = divmod(_value(operands[1], labels) & 0xFFFFFFFF, 0x10000)
        return (_encode("imm", [str(high)], address, labels)
                + _encode("addik", [operands[0], "r0", str(low)], address, labels))
    word = FORMS[name].word
    for kind, text in zip(FORMS[name].operands, operands, strict=True):
        word |= _field(kind, text, address, labels)
    return [word]


def assemble(source: str) -> Code:
    """Assembles for address 0. Gaps hold an illegal instruction."""
    labels: dict[str, int] = {}
    statements = []
    address = 0
    for line in re.split(r"[;\n]", re.sub(r"#.*", "", source)):
        *names, text = [part.strip() for part in line.split(":")]
        labels.update(dict.fromkeys(names, address))
        name, _, rest = ALIASES.get(text, text).partition(" ")
        if name == ".org":
            address = int(rest, 0)
        elif name:
            statements.append((name, [part.strip() for part in rest.split(",")], address))
            address += 8 if name == "li" else 4

    words: list[int] = []
    names_and_labels = NAMES | labels
    for name, operands, address in statements:
        if address < 4 * len(words):
            raise ValueError(f".org {address:#x} goes backwards")
        words += [0xFFFFFFFF] * (address // 4 - len(words))
        words += _encode(name, operands, address, names_and_labels)
    return Code(words, labels)
