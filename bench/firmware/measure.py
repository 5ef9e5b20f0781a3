#!/usr/bin/python3
"""Prints the firmware's costs and speed-ups, in smpk-board's cycles: measure.py [PLOT.svg]"""

import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

CROSS_BUILD = Path(__file__).resolve().parents[2] / "tools/board/cross-build.sh"
COSTS = ["A tick with no switch", "`sched_yield` to another thread",
         "`sem_post` to the waiter running", "An interrupt to its handler",
         "That handler's `sem_post` to the waiter running", "A free mutex, locked and unlocked"]
PROGRAMS = {"compute": "#1b6ca8", "memory": "#d9730d", "lock": "#b3261e"}  # and their colours
CORES = [1, 2, 4, 8]
MARK_INSTRUCTIONS = 2


class Span(NamedTuple):
    instructions: int
    cycles: int


def simulate(board: str, cores: int, program: str, text: str = "") -> str:
    """Builds and runs a program, and returns the statistics. A wrong result ends the script."""
    build = Path(subprocess.check_output([CROSS_BUILD, board, str(cores), program], text=True)
                 .strip())
    result = subprocess.run([build.parent / "host/tools/board/smpk-board", "--stats",
                             build / f"bench/firmware/{program}.elf"],
                            input=text, text=True, capture_output=True, check=False)
    if result.returncode:
        sys.exit(f"{program} failed on {board}:\n{result.stdout}{result.stderr}")
    return result.stderr


def median_span(stats: str, what: int) -> Span:
    begins, ends = (re.findall(rf"r5={number} cycles=(\d+) instructions=(\d+)", stats)
                    for number in (2 * what, 2 * what + 1))
    spans = sorted(Span(int(end[1]) - int(begin[1]) - MARK_INSTRUCTIONS,
                        int(end[0]) - int(begin[0]) - MARK_INSTRUCTIONS)
                   for begin, end in zip(begins, ends, strict=True))
    return spans[len(spans) // 2]


def shares(stats: str) -> list[float]:
    """The parts of all cores' cycles that were idle, stalled for the bus, and for the mutex."""
    rows = [[int(cell) for cell in row.split()]
            for row in re.findall(r"^ +\d(?: +\d+){7}$", stats, re.MULTILINE)]
    return [sum(row[column] for row in rows) / sum(row[1] for row in rows) for column in (3, 4, 5)]


def print_costs() -> None:
    boards = [simulate(board, 4, "bench_costs") for board in ("axi", "paper")]
    print("| Step | `axi`: instructions | cycles | `paper`: instructions | cycles |")
    print("|---|---|---|---|---|")
    for what, name in enumerate(COSTS):
        cells = [f"{count:,}" for stats in boards for count in median_span(stats, what)]
        print(f"| {name} | {' | '.join(cells)} |")


def print_speed_ups() -> dict[str, list[float]]:
    speed_ups = {}
    print("\n| Program | Cores | Speed-up | Idle | Waiting for the bus | For the hardware mutex |")
    print("|---|---|---|---|---|---|")
    for program in PROGRAMS:
        runs = [simulate("axi", cores, "bench_parallel", program) for cores in CORES]
        cycles = [median_span(stats, 0).cycles for stats in runs]
        speed_ups[program] = [cycles[0] / taken for taken in cycles]
        for cores, speed_up, stats in zip(CORES, speed_ups[program], runs):
            cells = " | ".join(f"{share:.0%}" for share in shares(stats))
            print(f"| {program} | {cores} | {speed_up:.2f} | {cells} |")
    return speed_ups


def plot(speed_ups: dict[str, list[float]]) -> str:
    def x(cores: float) -> float:
        return 50 + 50 * (cores - 1)

    def y(speed_up: float) -> float:
        return round(300 - 32 * speed_up, 1)

    def text(left: float, top: float, words: object, style: str = 'text-anchor="middle"') -> str:
        return f'<text x="{left}" y="{top}" {style}>{words}</text>'

    parts = ['<svg xmlns="http://www.w3.org/2000/svg" width="520" height="350" '
             'font-family="sans-serif" font-size="13">',
             '<rect width="520" height="350" fill="white"/>',
             text(225, 22, "Speed-up on the axi board (simulated)"), text(225, 340, "cores")]
    for level in range(9):
        parts += [f'<path d="M{x(1)} {y(level)}H{x(8)}" stroke="#ddd"/>',
                  text(35, y(level) + 4, level)]
    parts += [text(x(cores), 320, cores) for cores in CORES]
    for program, colour in PROGRAMS.items():
        points = [(x(cores), y(value)) for cores, value in zip(CORES, speed_ups[program])]
        line = " ".join(f"{left},{top}" for left, top in points)
        parts += [f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>',
                  *(f'<circle cx="{left}" cy="{top}" r="3" fill="{colour}"/>'
                    for left, top in points),
                  text(x(8) + 8, points[-1][1] + 4, f"{program}-bound", f'fill="{colour}"')]
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    print_costs()
    speed_ups = print_speed_ups()
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_text(plot(speed_ups))


if __name__ == "__main__":
    main()
