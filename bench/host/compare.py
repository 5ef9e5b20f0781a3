"""Runs the workloads on glibc and on smpkernel, alternately, and prints medians and ratios."""
import argparse
import os
import pathlib
import statistics
import subprocess
from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    program: str
    arguments: str
    cpus: int = 0
    pinned: bool = False


@dataclass(frozen=True)
class Row:
    """The ratio of two times. Where `reference` has several commands, the quickest counts."""
    title: str
    subject: Command
    reference: tuple[Command, ...]
    aim: float
    faster: bool = False  # the aim is a rate to reach, not a time to stay under


def glibc(workload: str) -> tuple[Command, ...]:
    return Command("on_glibc", workload), Command("on_glibc", workload, pinned=True)


def kernel(workload: str, cpus: int) -> Command:
    return Command("on_smpkernel", workload, cpus)


def rows() -> list[Row]:
    rates = {"semaphore": (30, 10), "condition": (30, 10), "queue": (10, 3), "create": (20, 8)}
    return [
        *(Row(f"{name}, CPUs: {cpus}", kernel(name, cpus), glibc(name), aim, faster=True)
          for name, aims in rates.items() for cpus, aim in zip((1, 4), aims)),
        *(Row(f"{name}, CPUs: 4", kernel(name, 4), glibc(name), aim)
          for name, aim in (("uncontended", 1.5), ("contended", 2), ("compute", 1.1))),
        Row("empty run / ten threads", Command("host_costs", "run", 4), glibc("ten_threads"), 1),
        *(Row(f"{name}, 2000 / 20 threads", kernel(f"{name} 2000", 1),
              (kernel(f"{name} 20", 1),), 2)
          for name in ("yield", "wake_up", "timed_wait")),
        *(Row(f"{name}, 32 / 4 CPUs", kernel(name, 32), (kernel(name, 4),), 8)
          for name in ("semaphore", "contended", "compute")),
    ]


def measure(folder: pathlib.Path, command: Command) -> float:
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SMPK_")}
    environment["SMPK_CPUS"] = str(command.cpus or 1)
    pin = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if command.pinned else []
    return float(subprocess.check_output(
        [*pin, str(folder / command.program), *command.arguments.split()], env=environment))


def show(samples: list[float]) -> str:
    middle = statistics.median(samples)
    return f"{middle:10.1f} ±{(max(samples) - min(samples)) / middle * 50:3.0f}%"


def compare(folder: pathlib.Path, row: Row, repeats: int) -> str:
    samples: dict[Command, list[float]] = {each: [] for each in (row.subject, *row.reference)}
    for _ in range(repeats):
        for command, times in samples.items():
            times.append(measure(folder, command))
    ours = samples.pop(row.subject)
    theirs = min(samples.values(), key=statistics.median)
    ratio = statistics.median(ours) / statistics.median(theirs)
    if row.faster:
        verdict = f"{1 / ratio:6.2f}x the rate, aim >= {row.aim}"
    else:
        verdict = f"{ratio:6.2f}x the time, aim <= {row.aim}"
    missed = 1 / ratio < row.aim if row.faster else ratio > row.aim
    return f"{row.title:30}{show(ours)}{show(theirs)} {verdict}{'  MISSED' if missed else ''}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=pathlib.Path, help="where the programs were built")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--only", default="", help="the rows whose title has this text")
    options = parser.parse_args()

    print(f"{'nanoseconds ± half the range':30}{'smpkernel':>16}{'reference':>16}")
    for row in rows():
        if options.only in row.title:
            print(compare(options.folder, row, options.repeats), flush=True)
    parked = measure(options.folder, kernel("memory 2000", 4))
    print(f"A parked thread: {parked:.1f} KiB resident, aim <= 32")
    floor = measure(options.folder, Command("host_costs", "thread_pointer"))
    print(f"Changing the thread pointer on this host, once in each switch: {floor:.1f} ns")


if __name__ == "__main__":
    main()
