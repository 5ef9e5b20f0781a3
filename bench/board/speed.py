"""Compares the CPU time of smpk-board with QEMU's on the same code, and with its own on 8 cores.

Needs tests/board on PYTHONPATH and the simulator in $SMPK_BOARD_BIN; the bench-board target sets
both. Each time is the least of several runs, less the time to start and stop.
"""

import resource
from collections.abc import Callable

from elf_writer import elf
from runners import PUTC, UART, output_on_board, output_on_qemu, run_image

REPEATS = 5
INSTRUCTIONS = 200_000_000

# One turn of each loop. r20 points at 1 KiB of data, and r8 carries a checksum.
WORKLOADS = {
    "arithmetic": """
        addk r8, r8, r9; xori r10, r8, 0x5A5A; bslli r11, r10, 3; rsubk r8, r11, r8
        mul r12, r8, r9; srl r12, r12; addc r8, r8, r12; andi r10, r8, 0xFF; or r8, r8, r10""",
    "counter in memory": """
        lwi r3, r20, 0; addik r3, r3, 1; swi r3, r20, 0; lwi r8, r20, 0""",
    "copy": """
        addik r10, r0, 508
        copy: lw r3, r20, r10; addk r8, r8, r3; addk r11, r20, r10; swi r8, r11, 512
        bneid r10, copy; addik r10, r10, -4""",
    "calls": """
        brlid r15, leaf; addk r5, r8, r0; brid over; addk r8, r3, r9
        leaf: swi r19, r20, 4; addik r19, r5, 7; xor r3, r19, r9; lwi r19, r20, 4; rtsd r15, 8; nop
        over:""",
    "bitwise CRC": """
        xor r8, r8, r9; addik r10, r0, 8
        bit: andi r3, r8, 1; beqid r3, even; srl r8, r8; imm 0xEDB8; xori r8, r8, 0x8320
        even: addik r10, r10, -1; bnei r10, bit""",
    # The worst cases for an interpreter: QEMU's code for these hardly leaves the host's registers.
    "empty loop": "",
    "additions only": "addk r3, r3, r9; addk r4, r4, r9; addk r5, r5, r9; addk r8, r8, r9;" * 4,
}


def program(turn: str, turns: int) -> str:
    """Prints the checksum. Each core, QEMU's being number 0, works on data of its own."""
    return f"""
        mfs r20, rpvr0; andi r20, r20, 7; bslli r20, r20, 10; addik r20, r20, 0x4000
        addik r10, r0, 1020; clear: sw r0, r20, r10; bneid r10, clear; addik r10, r10, -4
        li r8, 1; li r9, {turns}
        turn: {turn}
        addik r9, r9, -1; bnei r9, turn
        lwi r30, r0, uart
        {"brlid r15, putc; addk r3, r8, r0; bsrli r8, r8, 8;" * 4}
        addk r5, r0, r0; exit; bri 0
        {PUTC}"""


def cpu_time(run: Callable[[], object]) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def once() -> float:
        before = used()
        run()
        return used() - before

    return min(once() for _ in range(REPEATS))


def instructions_in(source: str, cores: int) -> int:
    image = elf(f"{source}\nuart: .word {UART}", "<")
    rows = run_image(image, "--cpus", cores, "--stats").stderr.splitlines()[-cores:]
    return sum(int(row.split()[2]) for row in rows)


def measure(name: str, turn: str) -> None:
    turns = INSTRUCTIONS * 1000 // instructions_in(program(turn, 1000), 1)
    short, long, shared = (program(turn, count) for count in (1, turns, turns // 8))
    if output_on_board(long, "axi") != output_on_qemu(long, "axi", 4):
        raise SystemExit(f"{name}: the checksums differ")

    start_up = cpu_time(lambda: output_on_board(short, "axi"))
    board = cpu_time(lambda: output_on_board(long, "axi")) - start_up
    qemu = (cpu_time(lambda: output_on_qemu(long, "axi", 4))
            - cpu_time(lambda: output_on_qemu(short, "axi", 4)))
    one_core = instructions_in(long, 1) / board
    eight_cores = instructions_in(shared, 8) / (cpu_time(lambda: instructions_in(shared, 8))
                                                - start_up)
    print(f"{name:18} {board / qemu:13.1f} {one_core / eight_cores:16.1f} {one_core / 1e6:13.0f}"
          f" {start_up * 1000:12.0f}", flush=True)


def main() -> None:
    print(f"{'workload':18} {'time / QEMU':>13} {'8 cores / 1 core':>16} {'MIPS, 1 core':>13}"
          f" {'start-up, ms':>12}")
    for name, turn in WORKLOADS.items():
        measure(name, turn)


if __name__ == "__main__":
    main()
