"""The headers compile without a warning, in any language, order and feature set."""

from compiler import CC, CXX, HERE, PLAIN, PREFIXED, CompilerTest, includes

STRICT = ["-fsyntax-only", "-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Wundef", "-Werror"]
FEATURES = [[], ["-D_POSIX_C_SOURCE=200809L"], ["-D_GNU_SOURCE", "-D_FORTIFY_SOURCE=2", "-O2"]]
HEADERS = ["pthread.h", "semaphore.h", "mqueue.h", "sched.h", "time.h", "signal.h", "unistd.h",
           "sys/types.h", "sys/time.h", "stdlib.h", "limits.h", "threads.h", "smpk/smpk.h"]
CXX_HEADERS = ["iostream", "fstream", "memory"]
USE = (HERE / "use_macros.c").read_text()


def each_first(headers):
    return [includes(headers[i:] + headers[:i]) + USE for i in range(len(headers))]


def both_ways(headers):
    return [includes(headers) + USE, includes(reversed(headers)) + USE]


class Warnings(CompilerTest):
    def test_c_standards(self):
        for standard in ["c99", "c11", "c17"]:
            for features in FEATURES:
                command = [*CC, f"-std={standard}", *STRICT, *features]
                self.assert_builds(command + PLAIN, *both_ways(HEADERS))
                self.assert_builds(command + PREFIXED, includes(HEADERS), includes(HEADERS[::-1]))

    def test_any_header_may_come_first(self):
        for features in [[], ["-D_GNU_SOURCE"]]:
            self.assert_builds([*CC, "-std=c99", *STRICT, *features, *PLAIN], *each_first(HEADERS))

    def test_our_headers_stand_alone(self):
        alone = [includes([f"smpk/{name}.h"])
                 for name in ["smpk", "pthread", "semaphore", "threads", "types"]]
        for language in [[*CC, "-std=c99"], [*CXX, "-std=c++11"]]:
            for module in [PLAIN, PREFIXED]:
                self.assert_builds(language + STRICT + module, *alone)

    def test_c11_threads_go_with_pthreads_in_either_order(self):
        use = (HERE / "use_threads.c").read_text() + USE
        sources = [includes([first]) + use for first in ["pthread.h", "threads.h"]]
        for language in [[*CC, "-std=c11"], [*CC, "-std=c2x"], [*CXX, "-std=c++11"]]:
            self.assert_builds(language + STRICT + PLAIN, *sources)

    def test_c11_threads_leave_the_posix_names_free(self):
        source = includes(["threads.h"]) + "static int pthread_create, sem_t; int *a = &sem_t;"
        self.assert_builds([*CC, "-std=c11", "-fsyntax-only", *PLAIN], source)

    def test_call_once_as_a_newer_glibc_declares_it(self):
        stdlib = includes(["bits/types/once_flag.h"])
        stdlib += "void call_once(once_flag *, void (*)(void));\n"
        self.assert_builds([*CC, "-std=c99", *STRICT, *PLAIN],
                           stdlib + includes(["threads.h"]), includes(["threads.h"]) + stdlib)

    def test_a_feature_macro_in_the_source_counts(self):
        source = f"#define _GNU_SOURCE\n{includes(HEADERS)}cpu_set_t set;"
        self.assert_builds([*CC, "-std=c99", *STRICT, *PLAIN], source)

    def test_cxx_standards(self):
        for standard in ["c++11", "c++20"]:
            self.assert_builds([*CXX, f"-std={standard}", *STRICT, *PLAIN],
                               *both_ways(CXX_HEADERS + HEADERS))
        self.assert_builds([*CXX, "-std=c++17", *STRICT, *PREFIXED],
                           includes(HEADERS + ["thread", "mutex"]))

    def test_a_timers_thread_takes_the_kernels_attributes(self):
        use = "pthread_attr_t a; void f(struct sigevent *e) { e->sigev_notify_attributes = &a; }"
        sources = [includes([header, "signal.h"]) + use for header in HEADERS]
        self.assert_builds([*CC, *STRICT, *PLAIN], *sources)
