"""checks.py PROGRAM: what SMPK_CHECK=all costs, and how that grows. Each is a median of 5."""
import os
import statistics
import subprocess
import sys


def measure(work: str, scale: int, **settings: str) -> tuple[float, float]:
    """CPU seconds, with those of the schedules, and the peak of resident KiB."""
    variables = os.environ | {f"SMPK_{name.upper()}": value for name, value in settings.items()}
    samples = []
    for _ in range(5):
        child = subprocess.Popen([sys.argv[1], work, str(scale)], env=variables)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            sys.exit(f"{work} {scale} failed")
        samples.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss))
    return statistics.median(s[0] for s in samples), statistics.median(s[1] for s in samples)


def main() -> None:
    print("An exploration with all checks, against one with none (aim: at most 3)")
    for work, scale in ("queue", 5), ("queue", 200), ("accesses", 500), ("heap", 200):
        checked = measure(work, scale, explore="100", check="all")[0]
        print(f"  {work} {scale}: {checked / measure(work, scale, explore='100')[0]:.1f}")
    print("A checked run with ten times as much (aim: about 10 at most)")
    for work, scale in ("accesses", 20000), ("heap", 10000), ("threads", 100):
        small, large = (measure(work, n, seed="1", check="all") for n in (scale, 10 * scale))
        print(f"  {work} {10 * scale}: time {large[0] / small[0]:.1f}, "
              f"memory {large[1] / small[1]:.1f}")


if __name__ == "__main__":
    main()
