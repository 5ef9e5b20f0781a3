"""CC=smpk-cc is all that a project needs, to get kernel threads and to have its race found."""
import os
import shutil

from installed import PREFIX, UNCHANGED, Case


class BuildSystems(Case):
    def build_with(self, compilers, *commands):
        shutil.copytree(UNCHANGED / "projects", self.folder, dirs_exist_ok=True)
        self.copy("count.c", "counter.c", "counter.h", "race.cpp")
        for command in commands:
            self.here(*command.split(), PATH=f"{PREFIX}/bin:{os.environ['PATH']}", CC="smpk-cc",
                      CXX="smpk-c++", SMPK_CC=compilers[0], SMPK_CXX=compilers[1])

    def check(self, compilers, program, *commands):
        self.build_with(compilers, *commands)
        self.assertEqual(self.here(program).stdout, "kernel\n")
        self.assert_finds_race("counter.c", program, "race")

    def check_each_compiler(self, program, *commands):
        for compilers in ("gcc", "g++"), ("clang", "clang++"):
            with self.subTest(compilers[0]):
                self.setUp()
                self.check(compilers, program, *commands)

    def test_make(self):
        self.check_each_compiler("./count", "make")

    def test_cmake(self):
        self.check_each_compiler("build/count", "cmake -B build", "cmake --build build -t count")

    def test_meson(self):
        self.check_each_compiler("build/count", "meson setup build", "meson compile -C build")

    def test_autoconf_and_libtool(self):
        self.check(("gcc", "g++"), "./count", "autoreconf --install", "./configure", "make")
        self.assertTrue((self.folder / ".libs/libcounter.so").exists())
