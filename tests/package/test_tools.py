"""With the ordinary library, valgrind and the sanitizers find a user's bugs, and nothing else."""
from installed import Case, run

VALGRIND = ("valgrind", "-q", "--leak-check=full", "--error-exitcode=99")
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
CORRECT = ("return", "exit", "longjmp")


class Tools(Case):
    def check(self, command, findings, **variables):
        for cpus in "1", "4":
            for way in CORRECT:
                with self.subTest(way, cpus=cpus):
                    self.assertEqual(run(*command, way, SMPK_CPUS=cpus, **variables).stderr, "")
            for bug, finding in findings.items():
                with self.subTest(bug, cpus=cpus):
                    done = run(*command, bug, check=False, SMPK_CPUS=cpus, **variables)
                    self.assertNotEqual(done.returncode, 0)
                    self.assertIn(finding, done.stderr)
                    self.assertIn("bugs.c:", done.stderr)

    def test_valgrind(self):
        self.check((*VALGRIND, self.build("bugs.c", "smpkernel-main")),
                   {"heap": "Invalid write", "freed": "Invalid read", "leak": "definitely lost",
                    "unset": "uninitialised"})

    def test_sanitizers(self):
        program = self.build("bugs.c", "smpkernel-main", *SANITIZERS)
        findings = {"heap": "heap-buffer-overflow", "freed": "heap-use-after-free",
                    "stack": "stack-buffer-overflow", "leak": "detected memory leaks",
                    "signed": "signed integer overflow"}
        self.check((program,), findings)
        self.check((program,), findings, ASAN_OPTIONS="detect_stack_use_after_return=1")
