"""Runs the compiler that CMake names on source text, with a module's flags."""

import os
import subprocess
import tempfile
import unittest
from collections.abc import Iterable, Sequence
from pathlib import Path

HERE = Path(__file__).resolve().parent
INCLUDE = HERE.parents[1] / "include"
LIBRARY = os.environ["SMPK_LIBRARY"]
CC = [os.environ["SMPK_CC"], "-x", "c"]
CXX = [os.environ["SMPK_CXX"], "-x", "c++"]
PREFIXED = [f"-I{INCLUDE}"]
PLAIN = [f"-I{INCLUDE}/smpk/posix", *PREFIXED]
LINK = ["-x", "none", LIBRARY, "-pthread", *os.environ["SMPK_CFLAGS"].split()]


def includes(headers: Iterable[str]) -> str:
    return "".join(f"#include <{header}>\n" for header in headers)


def symbols(*arguments: str) -> list[tuple[str, str]]:
    """The (name, kind) pairs that nm lists."""
    listing = subprocess.check_output(["nm", "--format=posix", *arguments], text=True)
    rows = [line.split() for line in listing.splitlines()]
    return [(row[0].split("@")[0], row[1]) for row in rows if len(row) > 1]


class CompilerTest(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def build(self, command: Sequence[str], *sources: str,
              link: Sequence[str] = ()) -> subprocess.CompletedProcess[str]:
        names = [f"source{i}" for i in range(len(sources))]
        for name, source in zip(names, sources):
            (self.folder / name).write_text(source + "\n")
        return subprocess.run([*command, *names, *link], cwd=self.folder, text=True,
                              capture_output=True, env={**os.environ, "LC_ALL": "C"})

    def assert_builds(self, command: Sequence[str], *sources: str,
                      link: Sequence[str] = ()) -> None:
        result = self.build(command, *sources, link=link)
        self.assertEqual(result.returncode, 0, f"{' '.join(command)}\n{result.stderr[:3000]}")

    def assert_refused(self, command: Sequence[str], source: str, names: Iterable[str],
                       link: Sequence[str] = ()) -> None:
        result = self.build(command, source, link=link)
        self.assertNotEqual(result.returncode, 0, source)
        self.assertEqual([name for name in names if name not in result.stderr], [])

    def needs(self, command: Sequence[str], source: str) -> set[str]:
        """The symbols that the source leaves for the linker to find."""
        self.assert_builds([*command, "-w", "-c", "-o", "object.o"], source)
        return {name for name, _ in symbols("-u", str(self.folder / "object.o"))}
