"""Programs of several kinds work with the installed library, or are refused with the reason."""
from installed import HERE, Case, flags, run


class Programs(Case):
    def test_main_gets_its_arguments_and_gives_its_status(self):
        program = self.build("plain.c", "smpkernel-main")
        for cpus in "1", "4":
            done = run(program, "7", check=False, SMPK_CPUS=cpus)
            self.assertEqual((done.returncode, done.stdout, done.stderr),
                             (7, "total 4000\nat exit\n", ""))

    def test_a_report_gives_a_failing_status(self):
        done = run(self.build("plain.c", "smpkernel-main"), check=False, SMPK_CPUS="four")
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertTrue(done.stderr.startswith("smpk: invalid: SMPK_CPUS=four"), done.stderr)

    def test_main_may_return_while_a_thread_is_stuck_in_the_host(self):
        done = run(self.build("plain.c", "smpkernel-main", "-DLEAVE_ONE_STUCK"))
        self.assertEqual((done.stdout, done.stderr), ("total 4000\nat exit\n", ""))

    def test_a_c11_thread_is_named_after_its_function(self):
        program = self.build(HERE.parent / "headers/use_threads.c", "smpkernel-main", "-std=c11")
        trace = self.folder / "run.txt"
        run(program, SMPK_TRACE=str(trace))
        self.assertIn("time_out[1]", trace.read_text())

    def test_code_in_a_shared_library_is_preempted(self):
        library = self.folder / "libunder_test.so"
        run("gcc", "-shared", "-fPIC", HERE / "outside/under_test.c",
            *flags("smpkernel-posix", "--cflags"), "-o", library)
        program = self.build("prefixed.c", "smpkernel", library)
        self.assertEqual(run(program, SMPK_CPUS="1").stdout, "met 6\n")

    def test_a_static_program_is_refused(self):
        done = run(self.build("plain.c", "smpkernel-main", "-static"), check=False)
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, "^smpk: invalid: .*static")

    def test_a_static_sanitizer_is_refused(self):
        program = self.build("plain.c", "smpkernel-main", "-fsanitize=address", "-static-libasan")
        done = run(program, check=False)
        self.assertEqual(done.returncode, 1)
        self.assertRegex(done.stderr, "^smpk: invalid: .*-shared-libasan")

    def test_googletest(self):
        under_test = self.folder / "under_test.o"
        run("gcc", "-c", HERE / "outside/under_test.c", *flags("smpkernel-posix", "--cflags"),
            "-o", under_test)
        program = self.build("googletest.cpp", "smpkernel", under_test, *flags("gtest_main"),
                             compiler="g++")
        for cpus in "1", "4":
            self.assertIn("[  PASSED  ] 4 tests", run(program, SMPK_CPUS=cpus).stdout)
