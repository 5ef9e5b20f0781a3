"""An outside CMake project gets the same targets from an install and through FetchContent."""
import json
import shutil

from installed import HERE, PREFIX, SOURCE, Case, run


class Projects(Case):
    def build_and_test(self, *options):
        build = self.folder / "build"
        run("cmake", "-S", HERE / "outside", "-B", build, "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
            *options)
        run("cmake", "--build", build, "--parallel", "2")
        self.assertIn("0 tests failed out of 4", run("ctest", "--test-dir", build).stdout)
        return build

    def test_find_package(self):
        self.build_and_test(f"-DCMAKE_PREFIX_PATH={PREFIX}")

    def test_fetch_content_adds_nothing_to_the_parent(self):
        # A repository of the files as they are now, committed or not.
        repository = self.folder / "repository"
        shutil.copytree(SOURCE, repository, ignore=shutil.ignore_patterns("build", ".git"))
        git = ("git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost")
        run(*git, "init", "-b", "main")
        run(*git, "add", ".")
        run(*git, "commit", "-m", "All")

        build = self.build_and_test(f"-DKERNEL_URL=file://{repository}")
        commands = {entry["file"].split("smpkernel-src/")[-1]: entry["command"].split()
                    for entry in json.loads((build / "compile_commands.json").read_text())}
        extras = [name for name in commands if not name.startswith(("src/", str(HERE)))]
        self.assertEqual(extras, [])
        self.assertLessEqual({"-O2", "-g"}, set(commands["src/kernel/core/scheduler.c"]))
        self.assertFalse({"-O2", "-g", "-Wall"} & set(commands[str(HERE / "outside/plain.c")]))
