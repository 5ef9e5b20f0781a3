"""smpk-cc and smpk-c++ do all that the compiler does, and what they link is on the kernel."""
import errno
import shutil

from installed import HERE, PREFIX, Case

SOURCES = ("count.c", "counter.c")
NOTE = "smpk-cc: note: with -fsanitize=address the flags of smpkernel-preempt are left out"


class Compiler(Case):
    compiler, cxx_compiler = "gcc", "g++"

    def setUp(self):
        super().setUp()
        self.copy(*SOURCES, "counter.h", "load.c", "race.cpp")

    def call(self, *arguments, script=PREFIX / "bin/smpk-cc", **options):
        return self.here(script, *arguments, SMPK_CC=self.compiler, SMPK_CXX=self.cxx_compiler,
                         **options)

    def cc(self, *arguments, **options):
        """Any noise would fail a build with -Werror, or a configure script's probe."""
        done = self.call("-g", "-Wall", "-Werror", *arguments, **options)
        self.assertEqual(done.stderr, "")
        return done.stdout

    def assert_on_kernel(self):
        self.assertEqual(self.here("./a.out").stdout, "kernel\n")
        self.assert_finds_race("counter.c", "./a.out", "race")


class Gcc(Compiler):
    def test_in_one_call(self):
        self.cc(*SOURCES)
        self.assert_on_kernel()

    def test_compile_then_link(self):
        for options in ("-O0",), ("-O2", "-flto"), ("-fsanitize=undefined",):
            with self.subTest(options):
                self.cc("-c", *SOURCES, *options)
                self.cc("count.o", "counter.o", "-pthread", *options)
                self.assert_on_kernel()

    def test_link_time_optimisation_in_one_call(self):
        self.cc("-O2", "-flto", "-c", "count.c")
        self.cc("-O2", "-flto", "count.o", "counter.c")
        self.assert_on_kernel()

    def test_main_in_a_library(self):
        self.cc("-c", *SOURCES)
        self.cc("-r", "count.o", "counter.o", "-o", "all.o")
        self.here("ar", "rc", "liball.a", "all.o")
        self.cc("-L.", "-lall")
        self.assert_on_kernel()

    def test_one_stage_at_a_time(self):
        self.cc("-E", "counter.c", "-o", "counter.i")
        self.cc("-S", "-gdwarf-4", "counter.i")
        self.cc("-c", "-gdwarf-4", "counter.s")
        self.cc("count.c", "counter.o")
        self.assert_on_kernel()

    def test_dependencies_and_syntax(self):
        self.assertEqual(self.cc("-MM", "count.c"), "count.o: count.c counter.h\n")
        self.assertIn("/stdio.h", self.cc("-M", "count.c"))
        self.cc("-MMD", "-MF", "rule", "-MT", "target", "-c", "count.c")
        self.assertEqual((self.folder / "rule").read_text(), "target: count.c counter.h\n")
        self.cc("-fsyntax-only", "count.c")
        self.assertFalse((self.folder / "a.out").exists())

    def test_no_input_is_the_compilers_own_answer(self):
        for words in ("", "--version", "-v", "-dumpmachine", "-print-search-dirs", "-qversion",
                      "-print-file-name=libc.so", "-I include -o out", "-o"):
            with self.subTest(words):
                ours = self.call(*words.split(), check=False)
                own = self.here(self.compiler, *words.split(), check=False)
                self.assertEqual((ours.returncode, ours.stdout, ours.stderr),
                                 (own.returncode, own.stdout, own.stderr))

    def test_diagnostics_are_the_compilers_own(self):
        self.write("unused.c", "void f(void) { int unused; }\n")
        for words in "-Wall -c unused.c", "-Werror -Wsuch-a-warning -c unused.c", "-c missing.c":
            with self.subTest(words):
                ours = self.call(*words.split(), check=False)
                own = self.here(self.compiler, *words.split(), check=False)
                self.assertEqual((ours.returncode, ours.stderr), (own.returncode, own.stderr))

    def test_source_from_standard_input(self):
        self.cc("counter.c", "-x", "c", "-", stdin=(self.folder / "count.c").read_text())
        self.assert_on_kernel()

    def test_assembly(self):
        text = '.data\n.globl {0}\n{0}: .long 1\n.section .note.GNU-stack,"",%progbits\n'
        self.write("plain.s", text.format("plain"))
        self.write("macros.S", text.format("NAME"))
        self.cc("-DNAME=named", "-c", "macros.S")
        self.cc("plain.s", "macros.o", *SOURCES, "-Wl,--require-defined=named")
        self.assert_on_kernel()

    def test_precompiled_header(self):
        self.write("early.h", "#define EARLY 0\n")
        self.cc("early.h", "-o", "early.h.gch")
        self.cc("-x", "c-header", "early.h", "-o", "early.h.gch")
        # Only the compiled form is left with the macro in it. clang checks the size and the time.
        kept = shutil.copy2(self.folder / "early.h", self.folder / "kept")
        self.write("early.h", "#define OTHER 0\n")
        shutil.copystat(kept, self.folder / "early.h")
        self.cc("-Winvalid-pch", "-include", "early.h", "-xc", "-",
                stdin="int main() { return EARLY; }")
        self.here("./a.out")

    def test_a_header_among_the_sources(self):
        self.cc(*SOURCES, "counter.h")
        self.assert_on_kernel()

    def test_response_files(self):
        self.write("compile", '-c counter.c\n-o "an object.o"\n')
        self.write("objects", "'an object.o'\n")
        self.write("link", "count.c @objects\n")
        self.cc("@compile")
        self.cc("@link")
        self.assert_on_kernel()

    def test_the_kernels_own_header(self):
        self.cc("-xc", "-",
                stdin="#include <smpk/smpk.h>\nint main() { return smpk_irq_route(0, 4); }")
        self.here("./a.out", SMPK_CPUS="3")
        self.assertEqual(self.here("./a.out", check=False, SMPK_CPUS="2").returncode, errno.EINVAL)

    def test_shared_library(self):
        self.write("exports", "V1 { global: *_threads; local: *; };\n")
        library = self.folder / "libcounter.so"
        self.cc("load.c", "-o", "load")
        self.here(self.compiler, "-g", "load.c", "-o", "load-on-host")
        for options in ("--shared",), ("-shared", "-Wl,--no-undefined,--version-script=exports"):
            with self.subTest(options):
                self.cc(*options, "-fPIC", "counter.c", "-o", library)
                exported = self.here("nm", "-D", "--defined-only", library).stdout
                self.assertNotRegex(exported, "tsan|sanitizer|smpk|pthread")
                self.cc("count.c", library)
                self.assert_on_kernel()
                for loader in ("./load",), (PREFIX / "bin/smpk-run", "./load-on-host"):
                    self.assertEqual(self.here(*loader, library).stdout, "kernel\n")
                    done = self.here(*loader, library, "race", check=False, SMPK_EXPLORE="1000")
                    self.assertRegex(done.stderr, r"(?s)^smpk: failed: .*count_in_threads\(\) == 2")
                self.assertEqual(self.here("./load-on-host", library).stdout, "host\n")

    def test_hidden_symbols_do_not_give_a_library_host_threads(self):
        self.write("exports", "{ local: *; };\n")
        self.cc("-shared", "-fPIC", "counter.c", "-o", "libcounter.so")
        for option in "-Wl,--exclude-libs,ALL", "-Wl,--version-script=exports":
            with self.subTest(option):
                self.cc("count.c", "./libcounter.so", option)
                done = self.here("./a.out", check=False)
                self.assertEqual((done.returncode, done.stdout), (1, ""))
                self.assertRegex(done.stderr, "^smpk: invalid: the program hides pthread_create")

    def test_checks_reach_a_shared_library_and_tell_volatile_apart(self):
        self.cc("-shared", "-fPIC", "counter.c", "-o", "libcounter.so")
        self.cc("count.c", "./libcounter.so")
        done = self.here("./a.out", "race", check=False, SMPK_SEED="1", SMPK_CHECK="races")
        self.assertRegex(done.stderr, r"^smpk: failed: data race.*\n.*\n.*counter\.c:\d+, in add")
        source = (self.folder / "counter.c").read_text()
        self.write("counter.c", source.replace("static int counter", "volatile int counter"))
        self.cc(*SOURCES)
        for check, status in ("races", 0), ("volatile", 1):
            done = self.here("./a.out", "race", check=False, SMPK_SEED="1", SMPK_CHECK=check)
            self.assertEqual(done.returncode, status)

    def test_cxx(self):
        self.cc("race.cpp", script=PREFIX / "bin/smpk-c++")
        self.assert_finds_race("race.cpp", "./a.out")
        self.cc("-static-libstdc++", "-xc++", "-", script=PREFIX / "bin/smpk-c++",
                stdin="int main(int n, char **) { static int first = n; return first - 1; }")
        self.here("./a.out")

    def test_address_sanitizer(self):
        done = self.call("-g", "-fsanitize=address,undefined", "-c", HERE / "outside/bugs.c")
        self.assertRegex(done.stderr, f"^{NOTE}.*\n$")
        self.cc("-fsanitize=address,undefined", "bugs.o")
        for mode in {"SMPK_CPUS": "1"}, {"SMPK_CPUS": "4"}:
            self.assertEqual(self.here("./a.out", "return", **mode).stderr, "")
            done = self.here("./a.out", "freed", check=False, **mode)
            self.assertNotEqual(done.returncode, 0)
            self.assertRegex(done.stderr, r"(?s)heap-use-after-free.*bugs\.c:")
        self.call("-fsanitize=address", *SOURCES)
        self.assertEqual(self.here("./a.out", SMPK_SEED="1").stdout, "kernel\n")
        self.assertRegex(self.here("./a.out", check=False, SMPK_SEED="1", SMPK_CHECK="all").stderr,
                         "^smpk: invalid: .*needs smpkernel-preempt")

    def test_a_sanitizer_that_is_taken_out_again(self):
        self.cc("-fsanitize=address,leak", "-fno-sanitize=leak,address", *SOURCES)
        self.assert_on_kernel()


class Clang(Gcc):
    compiler, cxx_compiler = "clang", "clang++"


class Script(Compiler):
    def assert_refused(self, why, *arguments):
        done = self.call(*arguments, *SOURCES, check=False)
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, f"^smpk-cc: .*{why}")
        self.assertFalse((self.folder / "a.out").exists())

    def test_static_programs_are_refused(self):
        for option in "-static", "--static", "-static-pie":
            with self.subTest(option):
                self.assert_refused("statically", option)
        self.cc("-static", "-c", "count.c")

    def test_other_sanitizers_are_refused(self):
        for name in "thread", "memory":
            with self.subTest(name):
                self.assert_refused(f"-fsanitize={name}", f"-fsanitize=undefined,{name}")

    def test_bad_compilers_are_refused(self):
        self.compiler = "no-such-compiler"
        self.assert_refused("no-such-compiler: set SMPK_CC")
        self.compiler = str(PREFIX / "bin/smpk-cc")
        self.assert_refused("SMPK_CC must name a real compiler")

    def test_a_compiler_with_arguments(self):
        self.compiler = "env gcc -DWORD=given"
        self.assertEqual(self.cc("-E", "-P", "-", stdin="WORD"), "given\n")

    def test_links_to_the_scripts(self):
        (self.folder / "my-cc").symlink_to(PREFIX / "bin/smpk-cc")
        (self.folder / "my-cxx").symlink_to(PREFIX / "bin/smpk-c++")
        self.cc(*SOURCES, script="./my-cc")
        self.assert_on_kernel()
        self.cc("race.cpp", script="./my-cxx")
        self.assert_finds_race("race.cpp", "./a.out")

    def test_a_prefix_with_a_space(self):
        prefix = shutil.copytree(PREFIX, self.folder / "another place")
        used = self.cc(*SOURCES, "-Wl,--trace", script=prefix / "bin/smpk-cc")
        self.assertIn("another place/lib/libsmpkernel.a", used)
        self.assert_on_kernel()
