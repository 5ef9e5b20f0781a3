"""smpk-run puts a program on the kernel with no rebuild, with those that it starts."""
import lzma
import random
import re
import shutil
import sys

from installed import PREFIX, UNCHANGED, Case, flags

RUN = PREFIX / "bin/smpk-run"
COUNT = (UNCHANGED / "count.c", UNCHANGED / "counter.c")
TICKETS = UNCHANGED / "check_then_act.c"
OVERSOLD = "Assertion `tickets == 0' failed"
SETTINGS = ("--cpus=1", "--cpus=4", "--seed=1")


class Runner(Case):
    def gcc(self, name, *arguments):
        self.here("gcc", "-g", *arguments, "-o", name)

    def read(self, name):
        return (self.folder / name).read_text()

    def assert_refused(self, why, *arguments, runner=RUN):
        done = self.here(runner, *arguments, check=False)
        self.assertEqual((done.returncode, done.stdout), (125, ""))
        self.assertRegex(done.stderr, f"^smpk-run: {why}.*\n$")


class Options(Runner):
    def test_help_and_version(self):
        self.assertRegex(self.here(RUN, "--help").stdout,
                         "(?s)^Usage: smpk-run .*--cpus.*--seed.*--explore.*--trace")
        version = flags("smpkernel", "--modversion")[0]
        self.assertEqual(self.here(RUN, "--version").stdout, f"smpk-run {version}\n")

    def test_an_option_overrides_its_variable(self):
        cpus = ("getconf", "_NPROCESSORS_ONLN")
        self.assertEqual(self.here(RUN, *cpus, SMPK_CPUS="7").stdout, "7\n")
        self.assertEqual(self.here(RUN, "--cpus", "31", *cpus, SMPK_CPUS="7").stdout, "31\n")

    def test_what_follows_the_program_is_its_own(self):
        done = self.here(RUN, "--", "sh", "-c", 'echo "$@"; cat', "sh", "--cpus", "a b", stdin="in")
        self.assertEqual(done.stdout, "--cpus a b\nin")

    def test_the_status_is_the_programs(self):
        for script, status in ("exit 0", 0), ("exit 7", 7), ("kill -TERM $$", -15):
            with self.subTest(script):
                done = self.here(RUN, "sh", "-c", script, check=False)
                self.assertEqual((done.returncode, done.stderr), (status, ""))

    def test_the_status_is_1_after_a_report(self):
        self.here("g++", UNCHANGED / "blocked.cpp")
        for arguments, report in ((("./a.out",), "deadlock"),
                                  (("--explore=2", "sh", "-c", "exit 7"), "failed: exit status 7"),
                                  (("--trace=run.doc", "true"), "invalid: SMPK_TRACE=run.doc")):
            with self.subTest(report):
                done = self.here(RUN, *arguments, check=False)
                self.assertEqual(done.returncode, 1)
                self.assertRegex(done.stderr, f"^smpk: {report}")

    def test_bad_command_lines(self):
        self.write("data", "")
        (self.folder / "data").chmod(0o644)
        for words, why in (("", "there is no program"), ("--cpus", "--cpus needs a value"),
                           ("--seed= echo", "--seed= needs a value"),
                           ("--fast echo", "--fast is not an option"), ("-x echo", "-x is not"),
                           ("--cpus 33 echo", "SMPK_CPUS=33"), ("--seed x echo", "SMPK_SEED=x"),
                           ("--explore 0 echo", "SMPK_EXPLORE=0"),
                           ("--check nonsense echo", ".*(--check|SMPK_CHECK)"),
                           ("no-such-program", "no-such-program: No such file"),
                           ("./data", "./data: Permission denied"),
                           ("./", "./: Permission denied")):
            with self.subTest(words):
                self.assert_refused(why, *words.split())


class Schedules(Runner):
    def test_a_seed_repeats(self):
        self.gcc("count", *COUNT)
        traces = []
        for seed in "7", "7", "8":
            self.here(RUN, "--seed", seed, "--trace", "run.txt", "./count", "race")
            traces.append(self.read("run.txt").partition("\n")[2])
        self.assertIn("add_one[2]", traces[0])
        self.assertEqual(traces[0], traces[1])
        self.assertNotEqual(traces[0], traces[2])

    def test_a_prebuilt_spin_loop_gives_way(self):
        self.gcc("spin", "-O2", UNCHANGED / "spin.c")
        for cpus in "--cpus=1", "--cpus=4":
            for trace in "first.txt", "second.txt":
                self.here(RUN, cpus, "--seed=1", "--trace", trace, "./spin")
            self.assertIn("host call spin", self.read("first.txt"))
            self.assertEqual(self.read("first.txt"), self.read("second.txt"))

    def test_lock_order_needs_no_rebuild(self):
        self.write("order.cpp", "#include <mutex>\nstd::mutex a, b;\nint main() {\n"
                   "{ std::lock_guard x(a), y(b); }\nstd::lock_guard x(b), y(a); }\n")
        self.here("g++", "-g", "order.cpp")
        self.assertRegex(self.here(RUN, "--seed=1", "--check=locks", "./a.out", check=False).stderr,
                         "^smpk: failed: lock order.*\n.* b was wanted .*holding a")

    def test_a_bug_is_found_and_replayed(self):
        self.gcc("tickets", TICKETS)
        self.write("test.sh", "#!/bin/sh\nset -e\n./tickets\necho passed\n")
        for program in "./tickets", "./test.sh":
            with self.subTest(program):
                done = self.here(RUN, "--explore", "1000", program, check=False)
                self.assertEqual(done.returncode, 1)
                self.assertRegex(done.stderr, f"(?s)^smpk: failed: .*{OVERSOLD}")
                seed = re.search(r"replay with SMPK_SEED=(\d+)", done.stderr)[1]
                self.assertIn(OVERSOLD, self.here(RUN, "--seed", seed, program, check=False).stderr)

    def test_each_schedule_runs_a_child_once_with_its_seed(self):
        self.write("test.sh", "#!/bin/sh\nsh -c 'echo $SMPK_SEED >>seeds'\ntrue\n")
        self.here(RUN, "--seed", "5", "--explore", "3", "./test.sh")
        self.assertEqual(set(self.read("seeds").split()), {"5", "6", "7"})
        self.assertLess(len(self.read("seeds").split()), 3 * 3)


class Kernels(Runner):
    def build_each_kind(self):
        self.gcc("plain", *COUNT)
        self.gcc("main", *COUNT, *flags("smpkernel-main"))
        self.here(PREFIX / "bin/smpk-cc", *COUNT, "-o", "native")
        return "./plain", "./main", "./native"

    def test_a_child_has_its_own_trace(self):
        for program in self.build_each_kind():
            with self.subTest(program):
                script = f"{program} >/dev/null & echo $!; wait"
                child = self.here(RUN, "--trace", "run.txt", "sh", "-c", script).stdout.strip()
                self.assertIn("main[0]", self.read("run.txt"))
                self.assertNotIn("look_at_self", self.read("run.txt"))
                self.assertIn("look_at_self[1]", self.read(f"run.{child}.txt"))

    def test_a_program_with_a_kernel_gets_no_second_one(self):
        self.write("threads.c", '#include <stdlib.h>\n'
                   'int main(void) { return system("ls /proc/$PPID/task | wc -l"); }\n')
        self.gcc("main", "threads.c", *flags("smpkernel-main"))
        self.here(PREFIX / "bin/smpk-cc", "threads.c", "-o", "native")
        for program in "./main", "./native":
            with self.subTest(program):
                # A kernel has a host thread for each CPU, and a few more.
                self.assertIn(int(self.here(RUN, "--cpus=16", program).stdout), range(16, 32))

    def test_each_kind_of_program_is_explored_once(self):
        for program in self.build_each_kind():
            with self.subTest(program):
                done = self.here(RUN, "--explore=5", program)
                self.assertEqual((done.stdout, done.stderr), ("kernel\n", ""))
        self.here(PREFIX / "bin/smpk-cc", "-g", *COUNT, "-o", "native")
        self.assert_finds_race("counter.c", RUN, "./native", "race")

    def test_address_sanitizer(self):
        self.gcc("count", *COUNT, "-fsanitize=address")
        for setting in SETTINGS:
            done = self.here(RUN, setting, "./count")
            self.assertEqual((done.stdout, done.stderr), ("kernel\n", ""))
        self.gcc("bugs", UNCHANGED.parent / "outside/bugs.c", "-fsanitize=address")
        self.assertRegex(self.here(RUN, "./bugs", "freed", check=False).stderr,
                         r"(?s)heap-use-after-free.*bugs\.c:")

    def test_thread_sanitizer_is_refused(self):
        self.gcc("count", *COUNT, "-fsanitize=thread")
        done = self.here(RUN, "./count", check=False)
        self.assertNotEqual(done.returncode, 0)
        self.assertRegex(done.stderr, "^smpk: invalid: the program has ThreadSanitizer")
        for module in "smpkernel-main", "smpkernel-native":
            self.gcc("count", *COUNT, "-fsanitize=thread", *flags(module))
            self.assertRegex(self.here("./count", check=False).stderr, "^smpk: invalid: .*ThreadS")


class Reach(Runner):
    def test_static_programs(self):
        for option in "-static", "-static-pie":
            self.gcc("alone", *COUNT, option)
            self.assert_refused("./alone is linked statically", "./alone")
        self.write("script", "#! ./alone -x\n")
        self.assert_refused("./script is run by ./alone, which is linked statically", "./script")

    def test_a_static_child_is_named(self):
        self.gcc("alone", *COUNT, "-static")
        self.write("test.sh", "#!/bin/sh\n./alone\n")
        self.assertRegex(self.here(RUN, "--explore=3", "./test.sh", check=False).stderr,
                         "alone.* static")

    def test_a_child_with_a_new_environment_keeps_the_kernel_and_its_settings(self):
        self.gcc("count", *COUNT)
        self.assertEqual(self.here(RUN, "env", "-i", "./count").stdout, "kernel\n")
        self.assertEqual(self.here(RUN, "env", "LD_PRELOAD=", "./count").stdout, "host\n")
        self.gcc("starter", UNCHANGED / "starter.c")
        self.assertEqual(self.here(RUN, "--cpus=7", "./starter").stdout, "7\n" * 9)

    def test_set_id_programs(self):
        self.gcc("count", *COUNT)
        for mode in 0o4700, 0o2710:
            (self.folder / "count").chmod(mode)
            self.assert_refused("./count is set-id", "./count")

    def test_scripts(self):
        self.gcc("count", *COUNT)
        for first_line in "#!/bin/sh", "#!/usr/bin/env bash", "":
            with self.subTest(first_line):
                self.write("script", f"{first_line}\n./count | cat\n")
                self.assertEqual(self.here(RUN, "./script").stdout, "kernel\n")

    def test_a_link_to_it(self):
        self.gcc("count", *COUNT)
        (self.folder / "link").symlink_to(RUN)
        self.assertEqual(self.here("./link", "./count").stdout, "kernel\n")

    def test_a_library_that_cannot_be_preloaded(self):
        prefix = self.folder / "a space"
        shutil.copytree(PREFIX / "bin", prefix / "bin")
        self.assert_refused(".*preload.so: No such file", "true", runner=prefix / "bin/smpk-run")
        (prefix / "lib").symlink_to(PREFIX / "lib")
        self.assert_refused(".*has a space", "true", runner=prefix / "bin/smpk-run")


class Installed(Runner):
    def test_xz(self):
        data = random.Random(1).randbytes(100_000).hex().encode()
        (self.folder / "data").write_bytes(data)
        traces = []
        for setting in *SETTINGS, "--seed=1":
            with self.subTest(setting):
                self.here(RUN, setting, "--trace=run.txt",
                          "xz", "-T4", "-0", "--block-size=16KiB", "-kf", "data")
                self.assertEqual(lzma.decompress((self.folder / "data.xz").read_bytes()), data)
                traces.append(self.read("run.txt"))
                self.assertRegex(traces[-1], r"create\t\S+\[1\] by main")
        self.assertEqual(traces[-2], traces[-1])

    def test_python(self):
        script = ("import concurrent.futures as f, threading as t\n"
                  "meeting = t.Barrier(3)\n"
                  "def meet(_): meeting.wait(); return t.get_native_id()\n"
                  "ids = f.ThreadPoolExecutor(3).map(meet, 'abc')\n"
                  "print(len({n for n in ids if n > 1 << 22}))")
        for setting in *SETTINGS, "--explore=3":
            with self.subTest(setting):
                done = self.here(RUN, setting, sys.executable, "-c", script)
                self.assertEqual(done.stdout, "3\n")
