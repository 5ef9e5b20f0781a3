"""Traces of seeded runs."""

import re

from harness import FAILED, FORMATS, OK, TraceCase


class Seeds(TraceCase):
    settings = {"THREADS": "6"}

    def test_one_seed_gives_the_same_bytes(self):
        """In two processes, whose addresses differ, and in two runs of one process."""
        for extension in FORMATS:
            for scene in "crowd", "wakers":
                with self.subTest(format=extension, scene=scene):
                    self.start(scene, scene, SMPK_SEED="7", SMPK_TRACE=f"a.{extension}")
                    self.start(scene, SMPK_SEED="7", SMPK_TRACE=f"b.{extension}")
                    files = [self.folder / f"{name}.{extension}" for name in ("a", "a.2", "b")]
                    self.assertEqual(len({path.read_bytes() for path in files}), 1)
                    self.assertIn("seed 7", files[0].read_text(encoding="utf-8"))

    def test_two_seeds_differ_in_more_than_time(self):
        first, second = ([line[1:] for line in self.trace("crowd", "txt", SMPK_SEED=seed).lines]
                         for seed in "12")
        self.assertEqual(first[0], second[0])
        self.assertNotEqual(first, second)

    def test_tracing_and_marks_change_neither_schedule_nor_time(self):
        for seed in "12345678":
            plain = self.start("crowd", SMPK_SEED=seed).stdout
            self.assertEqual(len(self.trace("crowd", "json", SMPK_SEED=seed, MARK="1").marks()), 19)
            self.assertEqual(len(plain.splitlines()), 18)
            self.assertEqual(self.done.stdout, plain)

    def test_an_exploration_leaves_the_trace_of_the_seed_that_it_reports(self):
        good = next(str(seed) for seed in range(1, 200)
                    if self.start("race", SMPK_SEED=str(seed), status=None).returncode == OK)
        explored = self.trace("race", "txt", SMPK_SEED=good, SMPK_EXPLORE="200", status=FAILED)
        replay = dict(re.findall(r"(SMPK_\w+)=(\S+)", self.done.stderr))
        self.assertNotEqual(replay["SMPK_SEED"], good)
        self.assertEqual(self.files(), ["trace.txt"])
        replayed = self.trace("race", "txt", **replay, status=FAILED)
        self.assertEqual((explored.summary, explored.lines), (replayed.summary, replayed.lines))

    def test_an_exploration_that_passes_leaves_the_trace_of_its_first_seed(self):
        explored = self.trace("hand_over", "txt", SMPK_EXPLORE="20", SMPK_SEED="5")
        self.assertEqual(self.files(), ["trace.txt"])
        self.assertEqual(explored.lines, self.trace("hand_over", "txt", SMPK_SEED="5").lines)
