"""The folders of src/ keep to src/CMakeLists.txt: in their symbols, as well as their includes."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SRC = ROOT / "src"
RULES = Path(os.environ["SMPK_FOLDER_RULES"])
REACH = {line.split()[0]: set(line.split()) for line in RULES.read_text().splitlines()}


def names_in(*headers):
    text = "".join(header.read_text() for header in headers)
    return set(re.findall(r"\w+", re.sub(r"(?s)/\*.*?\*/", "", text)))


# What one side may call without the other's header. arch.h names the one call that assembly makes.
CONTRACT = names_in(SRC / "kernel/hal.h", SRC / "hal_posix/arch/arch.h",
                    SRC / "bare_metal/bare_metal.h", *SRC.glob("*/hal_port.h"),
                    SRC / "bare_metal/amd/clock.h", *(ROOT / "include/smpk").glob("*.h"))
CORE_CONTRACT = names_in(SRC / "kernel/hal.h", *(ROOT / "include/smpk").glob("*.h"))


def symbols(path, *options):
    listing = subprocess.check_output([os.environ["SMPK_NM"], "-g", "--format=posix", *options,
                                       path], text=True)
    return {line.split()[0] for line in listing.splitlines() if line.startswith("smpk_")}


def uses():
    """Each (folder, symbol, folder that defines it) in the library."""
    objects = {path: re.search(r"smpkernel\.dir/[./]*(.*)/", path)[1]
               for path in os.environ["SMPK_OBJECTS"].split(":")}
    homes = {name: folder for path, folder in objects.items()
             for name in symbols(path, "--defined-only")}
    return {(folder, name, homes[name]) for path, folder in objects.items()
            for name in symbols(path, "--undefined-only") if name in homes}


class Symbols(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.uses = uses()

    def test_a_port_uses_only_what_hal_h_declares(self):
        used = {name for folder, name, home in self.uses
                if folder.startswith(("hal_", "bare_metal")) and home.startswith("kernel/")}
        self.assertIn("smpk_kernel_boot", used)
        self.assertEqual(used - CORE_CONTRACT, set())

    def test_a_call_goes_up_only_through_a_contract(self):
        self.assertEqual({(folder, name, home) for folder, name, home in self.uses
                          if home not in REACH[folder] and name not in CONTRACT}, set())


class Includes(unittest.TestCase):
    def test_no_port_may_include_more_of_the_core_than_hal_h(self):
        self.assertEqual([header.name for header in SRC.glob("kernel/*.h")], ["hal.h"])
        for folder, reach in REACH.items():
            if folder.startswith(("hal_", "bare_metal", "drivers")):
                self.assertEqual({name for name in reach if name.startswith("kernel/")}, set())

    def test_the_build_refuses_an_include_that_goes_up(self):
        for folder, header in [("hal_posix/cpu", '"kernel/core/wait.h"'),
                               ("kernel/core", '"../services/thread.h"'),
                               ("drivers", "<kernel/hal.h>")]:
            with self.subTest(header), tempfile.TemporaryDirectory() as copy:
                shutil.copytree(SRC, copy, dirs_exist_ok=True)
                Path(copy, folder, "new.c").write_text(f"#include {header}\n")
                done = subprocess.run(["cmake", f"-DSRC={copy}", f"-DRULES={RULES}", "-P",
                                       ROOT / "cmake/check-includes.cmake"],
                                      capture_output=True, text=True)
                self.assertNotEqual(done.returncode, 0)
                self.assertIn(f"src/{folder}/new.c includes", done.stderr)
