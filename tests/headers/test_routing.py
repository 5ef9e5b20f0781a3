"""Under the plain names, no thread, semaphore, queue or scheduling call reaches the host."""

import re
import subprocess

from compiler import CC, CXX, HERE, LIBRARY, LINK, PLAIN, CompilerTest, includes, symbols

FAMILIES = re.compile(r"(pthread|sem|mq|sched|timer|clock|thrd|mtx|cnd|tss)_\w+|call_once"
                      r"|msg(get|ctl|snd|rcv)|sem(get|ctl|op|timedop)|[gs]etpriority|nice"
                      r"|(u|nano)?sleep|[gs]ettimeofday|time|clock|timespec_get")
HEADERS = ["pthread.h", "semaphore.h", "mqueue.h", "sched.h", "time.h", "signal.h", "unistd.h",
           "sys/time.h", "sys/timex.h", "sys/msg.h", "sys/sem.h", "sys/resource.h", "fcntl.h",
           "threads.h"]
MISSING = "smpk_does_not_provide_"

LIBC = subprocess.check_output([CC[0], "-print-file-name=libc.so.6"], text=True).strip()
CALLS = sorted({name for name, _ in symbols("-D", "--defined-only", LIBC)
                if FAMILIES.fullmatch(name)})
DEFINED = {name for name, _ in symbols("--defined-only", "-g", LIBRARY)}
OFFERED = [name for name in CALLS if f"smpk_{name}" in DEFINED]
ABSENT = [name for name in CALLS if name not in OFFERED and name != "pthread_yield"]


def calls(names):
    return "int main(void) {" + "".join(f"{name}();" for name in names) + "}"


def addresses(names):
    return "void *table[] = {" + "".join(f"(void *){name}," for name in names) + "};"


class Routing(CompilerTest):
    # Old C, for compilers that no longer allow a call with no declaration.
    UNDECLARED = [*CC, "-std=gnu89", "-fno-builtin", "-w", *PLAIN]

    def assert_needs_only(self, command, source, expected):
        self.assertEqual(self.needs(command, source) - {"_GLOBAL_OFFSET_TABLE_"}, expected)

    def test_the_lists_are_found(self):
        self.assertIn("pthread_create", OFFERED)
        self.assertIn("semop", ABSENT)

    def test_undeclared_calls(self):
        expected = {f"smpk_{name}" for name in OFFERED} | {MISSING + name for name in ABSENT}
        self.assert_needs_only(self.UNDECLARED, includes(["stdio.h"]) + calls(CALLS), expected)
        if "clang" not in CC[0]:
            self.assert_needs_only(self.UNDECLARED, calls(CALLS), expected)

    def test_declared_calls(self):
        for language in [CC, CXX]:
            for flags in [[], ["-O2", "-D_FORTIFY_SOURCE=2", "-D_FILE_OFFSET_BITS=64"]]:
                self.assert_needs_only([*language, "-D_GNU_SOURCE", *flags, *PLAIN],
                                       includes(HEADERS) + addresses(OFFERED),
                                       {f"smpk_{name}" for name in OFFERED})

    def test_declared_calls_that_are_missing(self):
        headers = self.build([*CC, "-E", "-D_GNU_SOURCE", *PLAIN], includes(HEADERS)).stdout
        declared = [name for name in ABSENT if re.search(rf"\b{name} \(", headers)]
        self.assertIn("semop", declared)
        for language in [CC, CXX]:
            self.assert_needs_only([*language, "-D_GNU_SOURCE", *PLAIN],
                                   includes(HEADERS) + addresses(declared),
                                   {MISSING + name for name in declared})

    def test_the_link_error_names_each_missing_call(self):
        self.assert_refused(self.UNDECLARED, includes(["stdio.h"]) + calls(ABSENT), ABSENT, LINK)

    def test_fortified_mq_open(self):
        source = includes(HEADERS) + """
            int a(int flags) { return mq_open("/q", flags); }
            int b(void) { return mq_open("/q", O_CREAT, 0600, NULL); }"""
        self.assert_needs_only([*CC, "-O2", "-D_FORTIFY_SOURCE=2", *PLAIN], source,
                               {"smpk_mq_open"})

    def test_every_c11_call_is_offered(self):
        self.assertEqual([name for name in ABSENT if re.match("thrd|mtx|cnd|tss|call_", name)], [])

    def test_c11_threads_run_in_strict_c_and_cxx(self):
        source = (HERE / "use_threads.c").read_text()
        for language in [[*CC, "-std=c11"], [*CXX, "-std=c++11"]]:
            self.assert_builds([*language, "-pedantic", "-Wall", "-Wextra", "-Werror", *PLAIN],
                               source, link=[*LINK, "-Wl,--wrap=main"])
            self.assertEqual(subprocess.run([self.folder / "a.out"]).returncode, 0)

    def test_cxx_thread_classes_are_refused(self):
        command = [*CXX, "-std=c++20", "-fsyntax-only", *PLAIN]
        for header in ["thread", "mutex", "shared_mutex", "condition_variable", "future",
                       "semaphore", "latch", "barrier"]:
            self.assert_refused(command, includes([header]), [f"<{header}>", "host's threads"])
        # libstdc++ also defines these two by way of other headers.
        self.assert_refused(command, includes(["memory", "atomic"]) + "std::mutex m;", ["mutex"])
        self.assert_refused(command, includes(["stop_token"]) + "std::thread t;", ["std::thread"])

    def test_cxx_streams_work_in_the_kernels_threads(self):
        source = includes(["iostream", "sstream", "memory", "pthread.h"]) + """
            static void *work(void *text) {
                *static_cast<std::ostringstream *>(text) << *std::make_shared<int>(42);
                return nullptr;
            }
            int main() {
                std::ostringstream text;
                pthread_t thread;
                if (pthread_create(&thread, nullptr, work, &text) || pthread_join(thread, nullptr))
                    return 1;
                std::cout << text.str();
            }"""
        self.assert_builds([*CXX, *PLAIN], source, link=[*LINK, "-Wl,--wrap=main"])
        self.assertEqual(subprocess.check_output([self.folder / "a.out"], text=True), "42")
