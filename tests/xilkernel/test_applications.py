"""Builds Xilkernel applications against an install, with pkg-config's flags alone."""
import os
import pathlib
import re
import shlex
import subprocess
import tempfile
import unittest

HERE = pathlib.Path(__file__).parent
INCLUDE = HERE / "../../include/smpk/xilkernel"
OWN_HEADERS = sorted(str(path.relative_to(INCLUDE)) for path in INCLUDE.rglob("*.h")
                     if not re.match("smpk_|bits/", str(path.relative_to(INCLUDE))))
LIBC_HEADERS = [name + ".h" for name in
                "stdio stdlib unistd time sched limits fcntl sys/wait sys/types smpk/smpk".split()]

MAIN = "int main(void) { xilkernel_main(); }\n"
TWO_THREADS = 'void low(void) { print("low "); }\nvoid high(void) { print("high "); }\n' + MAIN
TABLE = "-DSTATIC_PTHREAD_TABLE=((low,5),(high,1))"
ENTRY = "-DSTATIC_PTHREAD_TABLE=((entry,0))"
OWN_CONFIG = ("#define SCHED_TYPE SCHED_PRIO\n"
              "#define STATIC_PTHREAD_TABLE ((low, 5), (high, 1))\n")
ONE_CPU_NO_TICK = {"SMPK_CPUS": "1", "SMPK_TICK_US": "1000000"}


def run(command, environment=None, **options):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("SMPK_")}
    return subprocess.run(command, capture_output=True, text=True, timeout=300,
                          env={**clean, "LC_ALL": "C", **(environment or {})}, **options)


def setUpModule():
    global FLAGS, CFLAGS
    prefix = tempfile.TemporaryDirectory()
    unittest.addModuleCleanup(prefix.cleanup)
    run([os.environ["CMAKE"], "--install", os.environ["BUILD"], "--prefix", prefix.name],
        check=True)
    path = {"PKG_CONFIG_PATH": prefix.name + "/lib/pkgconfig"}
    query = ["pkg-config", "smpkernel-xilkernel", "--cflags"]
    CFLAGS = shlex.split(run(query, path, check=True).stdout)
    FLAGS = shlex.split(run(query + ["--libs"], path, check=True).stdout)


class Application(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        return str(path)

    def compile(self, source, *before, after=()):
        return run([os.environ["CC"], *shlex.split(os.environ["CFLAGS"]), *before,
                    self.write("app.c", source), *FLAGS, *after, "-o", self.folder / "app"])

    def build(self, source, *before, after=()):
        built = self.compile(source, *before, after=after)
        self.assertEqual(built.returncode, 0, built.stderr)
        return built

    def check_prints(self, expected, environment=None, **options):
        result = run([self.folder / "app"], environment, **options)
        self.assertEqual((result.stdout, result.stderr, result.returncode), (expected, "", 0))

    def check_reports(self, pattern, environment=None):
        result = run([self.folder / "app"], environment)
        self.assertRegex(result.stderr, pattern)
        self.assertEqual(result.returncode, 1)


class OldCode(Application):
    def test_habits(self):
        source = (HERE / "old_habits.c.in").read_text()
        second_file = self.write("second.c", "int in_a_header;\n")
        for flags in (["-O0"], ["-O2"], ["-O1", "-fsanitize=address"]):
            with self.subTest(flags=flags):
                built = self.build(source, second_file, *flags)
                self.assertNotRegex(built.stderr, "ld: ")
                self.check_prints("1 42 2.5 done\n")

    def test_no_header_at_all(self):
        self.build("""entry() { sleep(20); xil_printf("%d %c", pthread_self(), inbyte()); }
                   """ + MAIN, ENTRY)
        # The host's sleep would take 20 seconds.
        self.check_prints("0 k", {"SMPK_TIMEOUT_MS": "19000"}, input="k")

    def test_headers_in_any_order_and_language(self):
        headers = OWN_HEADERS + LIBC_HEADERS
        uses = "int f(pthread_t t) { return kill(1) + pthread_join(t, NULL) + (int)sleep(1); }\n"
        files = []
        for index in range(len(headers)):
            order = headers[index:] + headers[:index]
            for name, names in (("forward", order), ("back", reversed(order))):
                text = "".join(f"#include <{header}>\n" for header in names) + uses
                files.append(self.write(f"{name}{index}.c", text))
        for flags, some in ((["-std=gnu17", "-D_GNU_SOURCE"], files), (["-std=c99"], files[::9]),
                            (["-xc++"], files[::7])):
            with self.subTest(flags=flags):
                result = run([os.environ["CC"], "-fsyntax-only", "-Wall", "-Wextra", "-Wpedantic",
                              "-Werror", ENTRY, *flags, *CFLAGS, *some])
                self.assertEqual((result.stderr, result.returncode), ("", 0))

    def test_cxx_has_streams_but_no_host_threads(self):
        source = """#include <iostream>
                    #include <memory>
                    #include <sys/init.h>
                    extern "C" void entry() { std::cout << *std::make_shared<std::string>("hi"); }
                 """ + MAIN
        self.build(source, "-xc++", "-std=c++17", ENTRY, after=["-lstdc++"])
        self.check_prints("hi")
        for header in ("thread", "mutex"):
            result = self.compile(f"#include <{header}>\n" + MAIN, "-xc++", "-fsyntax-only")
            self.assertRegex(result.stderr, "error: .*__gthread")

    def test_a_call_that_xilkernel_lacks_is_a_build_error(self):
        calls = ["pthread_cond_wait", "pthread_attr_setstacksize", "pthread_cancel", "mq_open",
                 "pthread_key_create", "sched_setscheduler", "semget", "elf_process_create"]
        result = self.compile("main() { %s }" % "".join(f"{call}(0);" for call in calls))
        self.assertNotEqual(result.returncode, 0)
        for call in calls:
            self.assertIn("smpk_does_not_provide_" + call, result.stderr)


class Settings(Application):
    def test_round_robin_is_the_default(self):
        self.build(TWO_THREADS, TABLE)
        self.check_prints("low high ", ONE_CPU_NO_TICK)

    def test_round_robin_never_displaces_a_creator(self):
        self.build("""void child(void) { print("child"); }
                      void entry(void) { int t; pthread_create(&t, 0, child, 0); print("me "); }
                   """ + MAIN, ENTRY)
        self.check_prints("me child", ONE_CPU_NO_TICK)

    def test_policy_from_the_command_line(self):
        self.build(TWO_THREADS, TABLE, "-DSCHED_TYPE=SCHED_PRIO")
        self.check_prints("high low ", ONE_CPU_NO_TICK)

    def test_own_os_config_before_or_after_the_modules_folder(self):
        folder = ["-I" + os.path.dirname(self.write("bsp/os_config.h", OWN_CONFIG))]
        for before, after in ((folder, []), ([], folder)):
            self.build(TWO_THREADS, *before, after=after)
            self.check_prints("high low ", ONE_CPU_NO_TICK)

    def test_own_os_config_beside_one_source_of_several(self):
        self.write("os_config.h", OWN_CONFIG)
        other = self.write("other.c", "#include <pthread.h>\n")
        self.build('#include "xmk.h"\n#include "os_config.h"\n#include <sys/init.h>\n'
                   + TWO_THREADS, other)
        self.check_prints("high low ", ONE_CPU_NO_TICK)

    def test_a_schedparam_call_implies_priorities_unless_told_otherwise(self):
        source = "void *calls[] = {pthread_setschedparam};\n"
        source = "#include <pthread.h>\n" + source + TWO_THREADS
        self.build(source, TABLE)
        self.check_prints("high low ", ONE_CPU_NO_TICK)
        self.build(source, TABLE, "-DSCHED_TYPE=SCHED_RR")
        self.check_prints("low high ", ONE_CPU_NO_TICK)

    def test_sixteen_rows_and_no_more(self):
        def table(rows):
            return "-DSTATIC_PTHREAD_TABLE=(%s)" % ",".join(["(low,0)"] * rows)

        self.build(TWO_THREADS, table(16))
        self.check_prints("low " * 16)
        self.assertIn("at most 16 rows", self.compile(TWO_THREADS, table(17)).stderr)

    def test_wrong_settings_are_named(self):
        prio = "-DSCHED_TYPE=SCHED_PRIO"
        for flags, complaint in (
                ([], "no static thread.*STATIC_PTHREAD_TABLE"),
                ([TABLE, "-DSCHED_TYPE=SCHED_FIFO"], "SCHED_TYPE must be"),
                ([TABLE, prio, "-DN_PRIO=99"], "N_PRIO=99: it must be from 1 to 98"),
                ([TABLE, prio, "-DN_PRIO=5"], "STATIC_PTHREAD_TABLE has a priority"),
                ([TABLE, "-DMAX_PTHREADS=2"], "STATIC_PTHREAD_TABLE has more threads"),
                ([TABLE, "-DMAX_SEM=-1"], "MAX_SEM=-1"),
                ([TABLE, "-DSYSTMR_INTERVAL=10"], "SYSTMR_INTERVAL=10:"),
                ([TABLE, "-DMEM_TABLE=((8,0))", "-ubufmalloc"], "MEM_TABLE")):
            with self.subTest(flags=flags):
                self.build(TWO_THREADS, *flags)
                self.check_reports("^smpk: invalid: .*" + complaint)


class Reports(Application):
    def test_a_deadlock_names_the_programs_threads_and_variables(self):
        self.build("""#include <semaphore.h>
                      sem_t never;
                      pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
                      void child(void) { pthread_mutex_lock(&lock); }
                      void entry(void) {
                          pthread_t thread;
                          sem_init(&never, 0, 0);
                          pthread_mutex_lock(&lock);
                          pthread_create(&thread, 0, child, 0);
                          sem_wait(&never);
                      }""" + MAIN, ENTRY)
        self.check_reports('(?s)^smpk: deadlock.*"entry".*semaphore never.*mutex lock, held by')
        self.check_reports("^smpk: invalid.*SMPK_CPUS", {"SMPK_CPUS": "four"})

    def test_a_second_start_is_misuse(self):
        self.build("void entry(void) { xilkernel_start(); }" + MAIN, ENTRY)
        self.check_reports("^smpk: failed: misuse")


class Paper(unittest.TestCase):
    def check_figure_6(self, cpus):
        result = run([os.environ["PAPER"]], {"SMPK_CPUS": str(cpus)})
        self.assertEqual((result.stderr, result.returncode), ("", 0))
        first, *lines, last = result.stdout.splitlines()
        self.assertEqual((first, last), ("Lanzando threads", "Todos los threads finalizaron"))
        rows = [re.fullmatch(r"Al (\w+): thread_id = (\d+)\tprocessor_id = (\d+)", line).groups()
                for line in lines]
        for when, half in (("entrar", rows[:8]), ("salir", rows[8:])):
            self.assertEqual(sorted(row[:2] for row in half),
                             [(when, str(thread)) for thread in range(1, 9)])
        return {int(row[2]) for row in rows}

    def test_eight_threads_go_in_and_out_over_every_processor(self):
        for cpus in (1, 2, 4, 4, 4, 4):
            self.assertEqual(self.check_figure_6(cpus), set(range(cpus)))

    def test_more_processors_than_threads(self):
        self.assertGreaterEqual(len(self.check_figure_6(32)), 4)
