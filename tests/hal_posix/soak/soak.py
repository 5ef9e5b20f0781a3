"""Usage: soak.py PROGRAM [SCALE]. Soaks parallel mode under each hard condition, two at a time."""
import concurrent.futures
import os
import signal
import subprocess
import sys
import time

SWITCHES, RUNS = 100_000_000, 100_000
CPUS = (1, 2, 3, 4, 8, 32)
CONDITIONS = ("plain", "busy host", "one core", "stopped and continued")


def soak(program, cpus, condition, handovers, runs):
    pin = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if condition == "one core" else []
    hogs = [subprocess.Popen(["sh", "-c", "while :; do :; done"])
            for _ in range(os.cpu_count() if condition == "busy host" else 0)]
    child = subprocess.Popen([*pin, program, str(handovers), str(runs)], stdout=subprocess.PIPE,
                             env=dict(os.environ, SMPK_CPUS=str(cpus), SMPK_TICK_US="200"))
    deadline = time.monotonic() + 3600
    try:
        while child.poll() is None:
            if time.monotonic() > deadline:
                sys.exit(f"{cpus} CPUs, {condition}: hung")
            time.sleep(0.05)
            if condition == "stopped and continued":
                child.send_signal(signal.SIGSTOP)
                time.sleep(0.005)
                child.send_signal(signal.SIGCONT)
    finally:
        for process in child, *hogs:
            process.kill()
            process.wait()
    if child.returncode:
        sys.exit(f"{cpus} CPUs, {condition}: status {child.returncode}")
    switches = int(child.stdout.read())
    print(f"{cpus:2} CPUs, {condition}: {switches} switches, {runs} runs", flush=True)
    return switches, runs


def main():
    program = sys.argv[1]
    scale = float(sys.argv[2]) if len(sys.argv) > 2 else 1
    cases = [(cpus, condition) for condition in CONDITIONS for cpus in CPUS]
    # A start costs in proportion to the CPUs, so the small machines make most of them.
    share = RUNS * scale / sum(1 / cpus for cpus, _ in cases)
    handovers = int(SWITCHES * scale / len(cases))
    switches = runs = 0
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        while switches < SWITCHES * scale:
            jobs = [pool.submit(soak, program, cpus, condition, handovers, int(share / cpus) + 1)
                    for cpus, condition in cases]
            switches += sum(job.result()[0] for job in jobs)
            runs += sum(job.result()[1] for job in jobs)
            handovers, share = handovers // 4, 0
    print(f"In all: {switches} switches and {runs} runs, with no hang, wrong result or growth")


if __name__ == "__main__":
    main()
