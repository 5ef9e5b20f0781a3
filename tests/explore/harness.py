"""Runs the programs of this folder under given settings."""
import os
import re
import resource
import subprocess
from pathlib import Path

PROGRAMS = Path(os.environ["SMPK_SEEDED_PROGRAMS"])

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def environment(**settings):
    plain = {name: value for name, value in os.environ.items() if not name.startswith("SMPK_")}
    return plain | {f"SMPK_{name.upper()}": str(value) for name, value in settings.items()}


def run(program, *arguments, under=(), stdin=subprocess.DEVNULL, **settings):
    return subprocess.run([*under, PROGRAMS / program, *arguments], env=environment(**settings),
                          stdin=stdin, capture_output=True, text=True, check=False)


def replay_settings(report):
    line = re.search(r"replay with (.*)", report).group(1)
    return {name.lower(): value for name, value in re.findall(r"SMPK_(\w+)=(\S+)", line)}
