"""A program may define any name that is not POSIX's and does not start with smpk_."""

import re
import subprocess

from compiler import CC, LIBRARY, LINK, PLAIN, CompilerTest, includes, symbols

POSIX_HEADERS = """ctype.h dirent.h dlfcn.h errno.h fcntl.h inttypes.h locale.h math.h poll.h
    pthread.h sched.h semaphore.h setjmp.h signal.h stdio.h stdlib.h string.h strings.h sys/mman.h
    sys/resource.h sys/select.h sys/socket.h sys/stat.h sys/time.h sys/uio.h sys/wait.h time.h
    unistd.h libgen.h spawn.h""".split()

# The C library has no other way in to these. docs/reference.md lists them.
GLIBC_ONLY = {"dl_iterate_phdr", "getauxval", "sigabbrev_np", "strerrordesc_np", "dladdr1",
              "program_invocation_short_name"}


def foreign(*options):
    """The library's global symbols that are neither its own nor reserved by C."""
    return {(name, kind) for name, kind in symbols("-g", *options, LIBRARY)
            if not name.startswith(("smpk_", "_"))}


class Symbols(CompilerTest):
    def test_what_the_library_defines_gives_way(self):
        self.assertEqual([symbol for symbol in foreign("--defined-only") if symbol[1] != "W"], [])

    def test_the_library_calls_only_posix(self):
        posix = self.build([*CC, "-E", "-P", "-std=c11", "-D_XOPEN_SOURCE=700"],
                           includes(POSIX_HEADERS) + "extern char **environ;").stdout
        called = {name for name, _ in foreign("-u")}
        self.assertIn("mmap", called)
        self.assertEqual(called - set(re.findall(r"\w+", posix)) - GLIBC_ONLY, set())

    def test_a_program_may_use_the_kernels_inner_names(self):
        posix = self.build([*CC, "-E", "-P", *PLAIN], includes(["pthread.h"])).stdout
        inner = {name for name, kind in symbols(LIBRARY)
                 if kind in "tdbr" and re.fullmatch(r"(?!smpk_|main$)[a-z]\w*", name)}
        inner -= set(re.findall(r"\w+", posix))
        self.assertLessEqual({"ptable", "current_process", "idle_task"}, inner)
        names = sorted(inner - {name for name, _ in foreign()})
        source = includes(["pthread.h"]) + "".join(f"int {name} = 1;" for name in names)
        source += "int main(void) { return pthread_detach(pthread_self()) + ptable + 6; }"
        self.assert_builds([*CC, "-w", *PLAIN], source, link=[*LINK, "-Wl,--wrap=main"])
        self.assertEqual(subprocess.run([self.folder / "a.out"]).returncode, 7)
