"""Where a trace goes, and which paths are refused."""

import os
import threading

from harness import FAILED, INVALID, Text, TraceCase, read


class Files(TraceCase):
    def test_no_setting_no_file(self):
        self.start("hand_over")
        self.start("hand_over", SMPK_TRACE="")
        self.assertEqual(self.files(), [])

    def test_later_runs_write_numbered_neighbours(self):
        runs = [("t.txt", "t.txt"), ("t.txt", "t.2.txt"), ("t.3.txt", "t.3.txt"),
                ("/./t.txt", "t.4.txt"), ("t.2.txt", "t.2.2.txt"), ("t.json", "t.json")]
        self.start(*(word for asked, written in runs
                     for word in (f"SMPK_TRACE={self.folder}/{asked}", f"MARK={written}", "mark")))
        self.assertEqual(self.files(), sorted(written for _, written in runs))
        for _, written in runs:
            self.assertEqual(read(self.folder / written).marks(), [written])

    def test_a_run_with_no_trace_leaves_the_last_one_alone(self):
        self.start("MARK=first", "mark", "SMPK_TRACE=", "MARK=second", "mark", SMPK_TRACE="t.txt")
        self.assertEqual(self.files(), ["t.txt"])
        self.assertEqual(read(self.folder / "t.txt").marks(), ["first"])

    def test_an_old_file_is_replaced_and_keeps_its_mode(self):
        path = self.folder / "t.json"
        path.write_text("x" * 100_000)
        path.chmod(0o600)
        self.start("mark", SMPK_TRACE=path.name, MARK="new")
        self.assertEqual(read(path).marks(), ["new"])
        self.assertEqual(path.stat().st_mode & 0o777, 0o600)

    def test_a_link_is_followed(self):
        (self.folder / "link.txt").symlink_to("real.txt")
        self.start("mark", SMPK_TRACE="link.txt", MARK="through")
        self.assertEqual(read(self.folder / "real.txt").marks(), ["through"])

    def test_a_pipe_is_written_once(self):
        pipe, got = self.folder / "pipe.txt", []
        os.mkfifo(pipe)
        reader = threading.Thread(target=lambda: got.append(pipe.read_text()), daemon=True)
        reader.start()
        self.start("mark", SMPK_TRACE=pipe.name, MARK="piped")
        reader.join()
        self.assertEqual(Text(got[0]).marks(), ["piped"])

    def test_bad_paths_are_refused_before_the_run(self):
        (self.folder / "notes.md").write_text("keep me")
        (self.folder / "folder.svg").mkdir()
        for path, why in (("notes.md", ".json, .svg or .txt"), ("json", ".json, .svg or .txt"),
                          ("a.txt/b", ".json, .svg or .txt"), ("folder.svg", "Is a directory"),
                          ("missing/t.txt", "No such file"), ("notes.md/t.txt", "Not a directory"),
                          ("x" * 300 + ".txt", "too long"), ("x/" * 3000 + "t.txt", "too long")):
            with self.subTest(path[:20]):
                done = self.start("crowd", SMPK_TRACE=path, THREADS="1", status=INVALID)
                self.assertEqual(done.stdout, "")
                self.assertRegex(done.stderr, r"^smpk: invalid: SMPK_TRACE=.*\n$")
                self.assertIn(path[-20:], done.stderr)
                self.assertIn(why, done.stderr)
        self.assertEqual(self.files(), ["folder.svg", "notes.md"])
        self.assertEqual((self.folder / "notes.md").read_text(), "keep me")

    def test_a_refused_run_leaves_the_old_trace(self):
        (self.folder / "t.txt").write_text("keep me")
        self.start("hand_over", SMPK_TRACE="t.txt", SMPK_CPUS="99", status=INVALID)
        self.assertEqual((self.folder / "t.txt").read_text(), "keep me")

    def test_a_failed_write_fails_the_run_and_leaves_the_old_trace(self):
        (self.folder / "t.txt").write_text("keep me")
        done = self.start("fill_disk", SMPK_TRACE="t.txt", status=FAILED)
        self.assertRegex(done.stderr, r"^smpk: failed: the trace .*/t.txt: File too large\n$")
        self.assertEqual(self.files(), ["t.txt"])
        self.assertEqual((self.folder / "t.txt").read_text(), "keep me")
