"""The cross build as a user meets it: installed, on their own board, and within its budgets.

$SMPK_SIMULATOR is the path of smpk-board.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from run import run

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TOOLCHAIN = ROOT / "cmake/microblaze.cmake"
APP = HERE / "installed_app.c"
KIB = 1024


class Installed(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        cls.prefix = cls.folder / "moved"
        cls.firmware = cls.folder / "firmware.elf"

    @classmethod
    def call(cls, *command):
        status, output = run(command)
        if status != 0:
            raise AssertionError(f"{shlex.join(map(str, command))}\n{output}")
        return output

    @classmethod
    def configure_command(cls, name, *options, source=ROOT):
        return ["cmake", "-S", source, "-B", cls.folder / name, "--toolchain", TOOLCHAIN,
                "-DBUILD_TESTING=OFF", *options]

    @classmethod
    def install(cls, *options):
        build = cls.folder / "build"
        cls.call(*cls.configure_command("build", *options))
        cls.call("cmake", "--build", build, "--parallel", str(os.cpu_count()))
        cls.call("cmake", "--install", build, "--prefix", cls.folder / "prefix")
        (cls.folder / "prefix").rename(cls.prefix)
        cls.compiler = re.search(r"SMPK_COMPILER:FILEPATH=(.*)",
                                 (build / "CMakeCache.txt").read_text())[1]
        shutil.rmtree(build)

    def flags(self, module, *kinds):
        return shlex.split(subprocess.check_output(
            ["pkg-config", *kinds, module], text=True,
            env={**os.environ, "PKG_CONFIG_PATH": str(self.prefix / "lib/pkgconfig")}))

    def build(self, module, source, *options):
        output = self.call(self.compiler, source, *self.flags(module, "--cflags", "--libs"),
                           *options, "-o", self.firmware)
        self.assertEqual(output, "")

    def simulate(self, *options, firmware=None):
        return run([os.environ["SMPK_SIMULATOR"], *options, firmware or self.firmware])


class OwnBoard(Installed):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        board = shutil.copytree(ROOT / "src/hal_microblaze/boards/axi", cls.folder / "my_board")
        header = board / "board.h"
        header.write_text(header.read_text().replace("0x04000000", "0x00080000"))
        cls.install(f"-DSMPK_BOARD={board}", "-DSMPK_NUM_CPUS=3")

    def test_pkg_config_gives_firmware_for_its_memory_map(self):
        self.build("smpkernel-main", APP)
        self.assertEqual(self.simulate("--memory", "512K"), (7, "3 threads on 3 cores\n"))

    def test_find_package_gives_firmware(self):
        project = self.folder / "project"
        project.mkdir()
        (project / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.21)\nproject(app C)\n"
            f"find_package(smpkernel REQUIRED)\nadd_executable(app {APP})\n"
            "target_link_libraries(app smpkernel::main)\n")
        self.call(*self.configure_command("app", f"-DCMAKE_PREFIX_PATH={self.prefix}",
                                          source=project))
        self.call("cmake", "--build", self.folder / "app")
        self.assertEqual(self.simulate(firmware=self.folder / "app/app.elf"),
                         (7, "3 threads on 3 cores\n"))

    def test_the_plain_names_hold_whichever_header_is_first(self):
        headers = ["stdio.h", "sys/types.h", "signal.h", "time.h", "sched.h", "unistd.h",
                   "limits.h", "mqueue.h", "semaphore.h", "pthread.h", "smpk/smpk.h", "threads.h"]
        source = self.folder / "order.c"
        for turn, first in enumerate(headers):
            source.write_text(
                "#define _GNU_SOURCE\n" * (turn % 2 == 0) +
                "#define _POSIX_C_SOURCE 200809L\n" +
                "".join(f"#include <{header}>\n" for header in [first, *headers]) +
                "int main(void) { pthread_attr_t attr; smpk_pthread_attr_t *same = &attr;\n"
                "  struct sigevent event = {.sigev_notify_attributes = same};\n"
                "  return sched_yield() + sleep(PTHREAD_STACK_MIN) + (int)time(0)\n"
                "    + pthread_attr_init(event.sigev_notify_attributes) + mq_close(0); }\n")
            with self.subTest(first):
                self.build("smpkernel-main", source, "-Wall", "-Wextra", "-Wpedantic",
                           f"-std=c{[99, 11, 17][turn % 3]}")

    def test_every_global_name_is_the_kernels_or_the_c_librarys(self):
        symbols = self.call(self.compiler.removesuffix("gcc") + "nm", "-g", "--defined-only",
                            self.prefix / "lib/libsmpkernel.a")
        names = set(re.findall(r"^[0-9a-f]+ \w (?!smpk_|_)(\w+)$", symbols, re.MULTILINE))
        self.assertEqual(names, {"close", "exit", "flockfile", "fstat", "ftrylockfile",
                                 "funlockfile", "getpid", "isatty", "kill", "lseek", "open",
                                 "read", "sbrk", "write",
                                 "alarm", "getitimer", "pause", "raise", "setitimer", "sigaction",
                                 "sigaddset", "sigdelset", "sigismember", "signal", "sigpending",
                                 "sigprocmask", "sigqueue", "sigsuspend", "sigtimedwait",
                                 "sigwait", "sigwaitinfo", "ualarm"})


class Refusals(Installed):
    def assert_refused(self, message, *options):
        status, output = run(self.configure_command(self.id(), *options))
        self.assertNotEqual(status, 0)
        self.assertIn(message, " ".join(output.split()))

    def test_an_unknown_board(self):
        self.assert_refused('SMPK_BOARD is "zynq". It must be paper, axi', "-DSMPK_BOARD=zynq")

    def test_too_many_cores(self):
        self.assert_refused("from 1 to 1", "-DSMPK_BOARD=qemu", "-DSMPK_NUM_CPUS=2")

    def test_a_newlib_without_lock_hooks_unless_accepted(self):
        (self.folder / "newlib.h").write_text(
            "#pragma GCC system_header\n#include_next <newlib.h>\n#undef _RETARGETABLE_LOCKING\n")
        vendor = f"-DCMAKE_C_FLAGS=-I{self.folder}"
        self.assert_refused("lacks lock hooks", vendor)
        self.call(*self.configure_command(self.id(), vendor, "-DSMPK_ALLOW_UNLOCKED_LIBC=ON"))
        self.call("cmake", "--build", self.folder / self.id(), "--target", "smpkernel",
                  "--parallel", str(os.cpu_count()))


class PapersApplication(Installed):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.install("-DSMPK_BOARD=paper", "-DCMAKE_BUILD_TYPE=MinSizeRel")

    def setUp(self):
        self.map = self.folder / "firmware.map"
        self.build("smpkernel-xilkernel", ROOT / "examples/paper/paper.c", "-Os",
                   f"-Wl,-Map={self.map}", f"-Wl,--defsym=smpk_memory_size={128 * KIB}")

    def test_it_runs_on_four_cores_in_128_kib_with_a_small_kernel_stack(self):
        status, output = self.simulate("--memory", "128K", "--stats")
        self.assertEqual(status, 0, output)
        self.assertEqual(set(re.findall(r"processor_id = (\d+)", output)), set("0123"))
        depths = [int(row.split()[6]) for row in re.findall(r"^ +\d(?: +\d+){7}$", output, re.M)]
        self.assertEqual(len(depths), 4)
        self.assertTrue(0 < min(depths) <= max(depths) < KIB, depths)
        print(f"\nkernel stack: {max(depths)} bytes")

    def code_from(self, library):
        linked = self.map.read_text().partition("Linker script and memory map")[2]
        line = rf"^ \.(?:text|vector)\S*\s+0x\w+\s+0x(\w+) \S*{library}\("
        return sum(int(size, 16) for size in re.findall(line, linked, re.M))

    def test_the_core_and_the_hal_add_at_most_16_kib_of_code(self):
        kernel, layer = map(self.code_from, ["libsmpkernel.a", "libsmpkernel-xilkernel.a"])
        print(f"\ncode: {kernel} bytes of core and HAL, {layer} of the Xilkernel layer")
        self.assertTrue(KIB < kernel <= 16 * KIB, kernel)

    def test_it_links_no_64_bit_division(self):
        self.assertTrue(0 < self.code_from("libgcc.a") < KIB, self.code_from("libgcc.a"))


if __name__ == "__main__":
    unittest.main()
