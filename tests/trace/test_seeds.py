"""Traces of seeded runs."""

from harness import FORMATS, TraceCase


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

    def test_tracing_changes_neither_schedule_nor_time(self):
        for seed in "123":
            plain = self.start("crowd", SMPK_SEED=seed).stdout
            self.trace("crowd", "json", SMPK_SEED=seed)
            self.assertEqual(len(plain.splitlines()), 18)
            self.assertEqual(self.done.stdout, plain)
