"""smpk_add_exploration."""
import json
import subprocess
import tempfile
import unittest
from pathlib import Path

HELPER = Path(__file__).parents[2] / "cmake" / "smpkernel-explore.cmake"


def configure(folder, arguments):
    Path(folder, "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.21)
        project(shards NONE)
        enable_testing()
        include("{HELPER}")
        smpk_add_exploration(NAME t {arguments} COMMAND true)""")
    return subprocess.run(["cmake", "."], cwd=folder, capture_output=True, text=True, check=False)


class Shards(unittest.TestCase):
    def test_each_seed_is_in_one_shard(self):
        with tempfile.TemporaryDirectory() as folder:
            configure(folder, "SCHEDULES 11 SHARDS 3 FIRST_SEED 5 ENVIRONMENT SMPK_CPUS=2")
            listing = subprocess.check_output(["ctest", "--show-only=json-v1"], cwd=folder)
        settings = [item["value"] for test in json.loads(listing)["tests"]
                    for item in test["properties"] if item["name"] == "ENVIRONMENT"]
        self.assertEqual(settings, [["SMPK_CPUS=2", f"SMPK_SEED={seed}", f"SMPK_EXPLORE={count}"]
                                    for seed, count in [(5, 4), (9, 4), (13, 3)]])

    def test_a_bad_number_is_named(self):
        with tempfile.TemporaryDirectory() as folder:
            self.assertIn("SHARDS is '0'", configure(folder, "SCHEDULES 5 SHARDS 0").stderr)
