"""CMake takes the hosts that the kernel runs on, and refuses any other with the reason."""
import json

from installed import SOURCE, Case, run

GLIBC = "#define __GLIBC_PREREQ(major, minor) (major * 100 + minor <= {})\n"


class Hosts(Case):
    def configure(self, target, *options, features=GLIBC.format(234)):
        """clang compiles for any target, and one header stands for that target's C library."""
        root = self.folder / target
        (root / "usr/include").mkdir(parents=True, exist_ok=True)
        (root / "usr/include/features.h").write_text(features)
        flags = f"--target={target} --sysroot={root}"
        return run("cmake", "-S", SOURCE, "-B", root / "build", "-DBUILD_TESTING=OFF",
                   "-DCMAKE_C_COMPILER=clang", "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY",
                   f"-DCMAKE_C_FLAGS={flags}", *options, check=False)

    def assert_refused(self, done, why):
        message = " ".join(done.stderr.split())
        self.assertNotEqual(done.returncode, 0)
        self.assertIn("smpkernel runs on 64-bit x86 or ARM Linux with glibc 2.34", message)
        self.assertIn(f"This build is for {why}.", message)

    def test_other_processors(self):
        for target in "riscv64-linux-gnu", "aarch64_be-linux-gnu":
            with self.subTest(target):
                self.assert_refused(self.configure(target), "another processor")

    def test_narrow_pointers(self):
        for target in "i686-linux-gnu", "x86_64-linux-gnux32", "arm-linux-gnueabihf":
            with self.subTest(target):
                self.assert_refused(self.configure(target), "32-bit pointers")

    def test_another_system(self):
        done = self.configure("x86_64-freebsd", "-DCMAKE_SYSTEM_NAME=FreeBSD")
        self.assert_refused(done, "another system: FreeBSD")

    def test_other_c_libraries(self):
        for target, features in ("x86_64-linux-musl", ""), ("x86_64-linux-gnu", GLIBC.format(233)):
            with self.subTest(target):
                self.assert_refused(self.configure(target, features=features),
                                    "another C library, or an older glibc")

    def test_the_compiler_decides_the_processor(self):
        for processor in "x86_64", "aarch64":
            with self.subTest(processor):
                target = f"{processor}-linux-gnu"
                (self.folder / target / "usr/include").mkdir(parents=True)
                (self.folder / target / "usr/include/pthread.h").touch()
                done = self.configure(target, "-DCMAKE_HAVE_LIBC_PTHREAD=ON",
                                      "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
                self.assertEqual(done.returncode, 0, done.stderr)
                commands = (self.folder / target / "build/compile_commands.json").read_text()
                self.assertIn(str(SOURCE / f"src/hal_posix/arch/{processor}.S"),
                              [entry["file"] for entry in json.loads(commands)])
