"""With smpkernel-native, C++, OpenMP and prebuilt libraries run on the kernel as they are."""
import json
import re
import shutil

from installed import HERE, MODES, PREFIX, UNCHANGED, Case, flags

NATIVE = "smpkernel-native"
PREEMPT = "smpkernel-preempt"
EXPLORED = {"SMPK_EXPLORE": "20"}
LIBCXX = ("clang++", "-stdlib=libc++")


def with_preempt():
    return flags(NATIVE, "--cflags", "--libs", PREEMPT)


class Modules(Case):
    def test_flags_before_or_after_the_objects(self):
        self.copy("count.c", "counter.c", "counter.h")
        for compiler in "gcc", "clang":
            for modules in (NATIVE,), (NATIVE, PREEMPT), (PREEMPT, NATIVE):
                self.here(compiler, "-g", "-c", "count.c", "counter.c",
                          *flags("--cflags", *modules))
                libraries, objects = flags("--libs", *modules), ["count.o", "counter.o"]
                for words in libraries + objects, objects + libraries:
                    with self.subTest(compiler, words=words):
                        self.here(compiler, *words)
                        self.assertEqual(self.here("./a.out").stdout, "kernel\n")
                        if PREEMPT in modules:
                            self.assert_finds_race("counter.c", "./a.out", "race")

    def test_cmake(self):
        shutil.copy(UNCHANGED / "projects/CMakeLists.txt", self.folder)
        self.copy("count.c", "counter.c", "counter.h", "race.cpp")
        self.here("cmake", "-B", "build", "-DNATIVE=ON", f"-DCMAKE_PREFIX_PATH={PREFIX}")
        self.here("cmake", "--build", "build")
        self.assertEqual(self.here("build/count").stdout, "kernel\n")
        self.assert_finds_race("race.cpp", "build/race")


class Libraries(Case):
    def test_libcxx(self):
        for source in "test_library.cpp", "test_unwinding.cpp":
            self.here(*LIBCXX, "-std=c++20", "-g", HERE.parent / "native" / source,
                      *with_preempt(), "-lcmocka")
            for mode in *MODES, EXPLORED:
                with self.subTest(source, **mode):
                    self.assertIn("[  PASSED  ]", self.here("./a.out", **mode).stderr)

    def test_a_race_between_std_threads_is_replayed(self):
        for compiler in ("g++",), LIBCXX:
            with self.subTest(compiler):
                self.here(*compiler, "-g", UNCHANGED / "race.cpp", *with_preempt())
                seed = self.assert_finds_race("race.cpp", "./a.out")
                for trace in "first.txt", "second.txt":
                    done = self.here("./a.out", check=False, SMPK_SEED=seed, SMPK_TRACE=trace)
                    self.assertIn("Assertion `balance == 0' failed", done.stderr)
                self.assertEqual((self.folder / "first.txt").read_text(),
                                 (self.folder / "second.txt").read_text())

    def test_a_report_looks_past_what_is_inlined_from_the_standard_library(self):
        self.write("inlined.cpp", "#include <atomic>\n#include <thread>\nstd::atomic<int> n;\n"
                   "static void add() { n = n + 1; }\n"
                   "int main() { std::thread t(add); add(); t.join(); return n != 2; }\n")
        self.here("g++", "-g", "-O1", "inlined.cpp", *with_preempt())
        self.assertRegex(self.here("./a.out", check=False, SMPK_EXPLORE="1000").stderr,
                         r"ran up to \S+inlined.cpp:4, in add")

    def test_openmp(self):
        self.here("gcc", "-g", "-fopenmp", UNCHANGED / "openmp.c", *with_preempt())
        for mode in *MODES, EXPLORED:
            with self.subTest(**mode):
                cpus = int(mode.get("SMPK_CPUS", 4))
                self.assertEqual(self.here("./a.out", **mode).stdout, f"{cpus} {cpus - 1} 4210\n")
        self.assert_finds_race("openmp.c", "./a.out", "race")

    def test_googletest(self):
        self.here("g++", "-g", UNCHANGED / "googletest.cpp", *with_preempt(), *flags("gtest_main"))
        for mode in *MODES, EXPLORED:
            with self.subTest(**mode):
                done = self.here("./a.out", **mode)
                self.assertIn("[  PASSED  ] 4 tests", done.stdout)
                # It warns if it counts more than one thread at a death test.
                self.assertEqual(done.stderr, "")
        self.assert_finds_race("googletest.cpp", "./a.out", "--gtest_also_run_disabled_tests",
                               "--gtest_filter=Race.*")


class Views(Case):
    def debug(self, *commands, **mode):
        words = [word for command in commands for word in ("-ex", "echo <<>>", "-ex", command)]
        done = self.here("gdb", "-nx", "-batch", "-iex", "set debuginfod enabled off",
                         "-x", PREFIX / "share/smpkernel/smpk-gdb.py", *words, "./a.out", **mode)
        self.assertNotIn("Python Exception", done.stderr)
        return done.stdout.split("<<>>")[1:]

    def check_gdb(self, **mode):
        _, table, stacks, frame, door, bell, handle = self.debug(
            "run", "smpk ps", "smpk bt all", "smpk frame 1", "print door", "print bell",
            "smpk frame 0 print second", **mode)
        self.assertRegex(table, r'(?m)^0 +"main" .* join of thread 1')
        self.assertRegex(table, r'(?m)^1 .* mutex door, held by thread 0 "main"$')
        self.assertRegex(table, r"(?m)^2 .* condition variable bell$")
        self.assertRegex(table, r"(?m)^3 .* PROC_WAIT ")
        self.assertEqual(re.findall(r" in (\w+) \(\) at \S*blocked\.cpp:", stacks),
                         ["main", "wait_for_door", "wait_for_bell", "wait_for_answer"])
        self.assertIn(" in wait_for_door () at ", frame)
        self.assertIn('mutex: held by thread 0 "main"; waiting: thread 1', door)
        self.assertIn("condition variable: waiting: thread 2", bell)
        self.assertIn("waits on condition variable bell", handle)

    def test_gdb(self):
        for compiler, mode in (("g++",), {}), (LIBCXX, {"SMPK_SEED": "1"}):
            with self.subTest(compiler, **mode):
                self.here(*compiler, "-g", UNCHANGED / "blocked.cpp", *flags(NATIVE))
                self.check_gdb(**mode)

    def test_gdb_with_the_kernel_preloaded(self):
        self.here("g++", "-g", UNCHANGED / "blocked.cpp")
        *_, table = self.debug(f"set exec-wrapper {PREFIX}/bin/smpk-run", "run", "smpk ps")
        self.assertRegex(table, r'(?m)^1 .* mutex door, held by thread 0 "main"$')

    def test_timeline(self):
        self.build(UNCHANGED / "blocked.cpp", NATIVE, compiler="g++")
        for trace in "run.txt", "run.json", "run.svg":
            done = self.here("./program", check=False, SMPK_TRACE=trace)
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, "^smpk: deadlock")
        self.assertRegex((self.folder / "run.txt").read_text(),
                         r"wait\t\S+\[1\] on mutex \S+, held by main\[0\]")
        self.assertTrue(json.loads((self.folder / "run.json").read_text())["traceEvents"])
        self.assertIn("main", (self.folder / "run.svg").read_text())

    def test_objects_have_the_names_that_the_source_gives_them(self):
        self.build(UNCHANGED / "blocked.cpp", NATIVE, compiler="g++")
        done = self.here("./program", check=False, SMPK_TRACE="run.txt")
        for text in done.stderr, (self.folder / "run.txt").read_text():
            self.assertIn("on mutex door, held by", text)
        self.build(UNCHANGED / "names.cpp", NATIVE, compiler="g++")
        self.assertEqual(re.findall(r"on mutex (\S+),", self.here("./program", check=False).stderr),
                         ["house::Hall::door", "house::gate", "hatch", "lid", "hatch"])
