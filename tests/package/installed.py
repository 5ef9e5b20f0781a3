"""Run as a program, installs the kernel as the README says. Imported, builds against that."""
import os
import pathlib
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest

HERE = pathlib.Path(__file__).resolve().parent
SOURCE = HERE.parent.parent
WORK = pathlib.Path(os.environ["SMPK_TEST_WORK"])
PREFIX = WORK / "moved"
UNCHANGED = HERE / "unchanged"  # programs that know nothing of the kernel
MODES = ({"SMPK_CPUS": "1"}, {"SMPK_CPUS": "4"}, {"SMPK_SEED": "1"})


def run(*command, check=True, cwd=None, stdin="", **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("SMPK_")}
    environment.update(variables, PKG_CONFIG_PATH=str(PREFIX / "lib/pkgconfig"))
    done = subprocess.run([str(word) for word in command], env=environment, text=True, timeout=900,
                          cwd=cwd, input=stdin, capture_output=True)
    if check and done.returncode:
        raise AssertionError(f"{command} gave {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


def flags(module, *which):
    return shlex.split(run("pkg-config", *(which or ("--cflags", "--libs")), module).stdout)


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def build(self, source, module, *extra, compiler="gcc"):
        program = self.folder / "program"
        run(compiler, "-g", HERE / "outside" / source, *extra, *flags(module), "-o", program)
        return program

    def here(self, *command, **options):
        return run(*command, cwd=self.folder, **options)

    def copy(self, *names):
        for name in names:
            shutil.copy(UNCHANGED / name, self.folder)

    def write(self, name, text):
        (self.folder / name).write_text(text)
        (self.folder / name).chmod(0o755)

    def assert_finds_race(self, source, *command):
        """The report must name a line of `source`, so that file had the preempt flags."""
        done = self.here(*command, check=False, SMPK_EXPLORE="1000")
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertRegex(done.stderr, rf"(?s)^smpk: failed: .*{re.escape(source)}:\d+, in ")
        return re.search(r"replay with SMPK_SEED=(\d+)", done.stderr)[1]


if __name__ == "__main__":
    shutil.rmtree(WORK, ignore_errors=True)
    run("cmake", "-S", SOURCE, "-B", WORK / "build", "-DBUILD_TESTING=OFF")
    run("cmake", "--build", WORK / "build", "--parallel", "2")
    run("cmake", "--install", WORK / "build", "--prefix", WORK / "installed")
    # Whatever still points to either of these is not relocatable.
    shutil.rmtree(WORK / "build")
    (WORK / "installed").rename(PREFIX)
