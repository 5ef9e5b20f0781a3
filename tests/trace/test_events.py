"""What a trace says, in each format."""

import re

from harness import FORMATS, ORDERED, TraceCase


class Events(TraceCase):
    def test_text_tells_a_hand_over(self):
        text = self.trace("hand_over", "txt", **ORDERED)
        self.assertEqual(text.summary, "# 1 CPU, parallel, finished: 16 events")
        self.assertEqual([" ".join(line[1:]) for line in text.lines], [
            "host create main[0] by the host",
            "cpu0 switch idle -> main[0] (work arrived)",
            "cpu0 create consume[1] by main[0]",
            "cpu0 switch main[0] -> consume[1] (preempted)",
            "cpu0 rename consumer[1]",
            "cpu0 wait consumer[1] on semaphore items",
            "cpu0 switch consumer[1] -> main[0] (blocked)",
            "cpu0 wake consumer[1] by main[0]",
            "cpu0 switch main[0] -> consumer[1] (preempted)",
            "cpu0 mark consumer[1]: got it",
            "cpu0 wait consumer[1] on mutex lock, held by main[0]",
            "cpu0 switch consumer[1] -> main[0] (blocked)",
            "cpu0 wake consumer[1] by main[0]",
            "cpu0 switch main[0] -> consumer[1] (preempted)",
            "cpu0 switch consumer[1] -> main[0] (exited)",
            "cpu0 stop finished",
        ])

    def test_json_tells_a_hand_over(self):
        trace = self.trace("hand_over", "json", **ORDERED)
        self.assertEqual(list(trace.tracks.values()), ["CPU 0", "main", "consumer"])
        self.assertEqual([(e["name"], e["args"].get("reason")) for e in trace.on("CPU 0")], [
            ("main", "preempted"), ("consumer", "blocked"), ("main", "preempted"),
            ("consumer", "blocked"), ("main", "preempted"), ("consumer", "exited"), ("main", None)])

        life = trace.on("consumer")
        self.assertEqual([e["name"] for e in life], [
            "ready", "running", "wait: semaphore items", "ready", "running",
            "wait: mutex lock, held by main[0]", "ready", "running"])
        self.assertEqual([e["ts"] + e["dur"] for e in life[:-1]], [e["ts"] for e in life[1:]])

        arrows = [(e["ph"], trace.tracks[e["tid"]], e["ts"]) for e in trace.events if "id" in e]
        self.assertEqual(arrows, [("s", "main", life[3]["ts"]), ("f", "consumer", life[4]["ts"]),
                                  ("s", "main", life[6]["ts"]), ("f", "consumer", life[7]["ts"])])

    def test_a_wake_up_names_its_true_cause(self):
        text = self.trace("wakers", "txt", **ORDERED)
        self.assertEqual(text.of("wake"), [
            "await[1] by irq 7", "await[1] by main[0] (cancelled)", "main[0] by the clock"])
        self.assertEqual(text.of("irq") + text.of("irq-end"), ["7 over main[0]"] * 2)
        self.assertEqual(text.of("mark"), ["irq 7: in the handler"])
        self.assertEqual(text.of("wait")[0], "await[1] on semaphore")

    def test_a_wait_in_the_host_names_its_call(self):
        for mode in {}, {"SMPK_SEED": "1"}:
            with self.subTest(**mode):
                text = self.trace("host_call", "txt", **ORDERED, **mode)
                self.assertIn("reader[1] on host call read", text.of("wait"))
                life = self.trace("host_call", "json", **ORDERED, **mode).on("reader")
                self.assertIn("wait: host call read", [e["name"] for e in life])

    def test_interrupts_are_on_their_cpu(self):
        on_cpu = [e["name"] for e in self.trace("wakers", "json", **ORDERED).on("CPU 0")]
        self.assertIn("irq 7", on_cpu)
        titles = [bar.findtext("{*}title") for bar in self.trace("wakers", "svg", **ORDERED).bars]
        self.assertIn("irq 7", titles)

    def test_ticks_end_slices(self):
        text = self.trace("slices", "txt", SMPK_CPUS="1")
        self.assertIn("main[0]", text.of("tick"))
        self.assertIn("main[0] -> set_flag[1] (slice ended)", text.of("switch"))

    def test_picture_has_lanes_colours_axis_and_legend(self):
        for count in 8, 100:
            svg = self.trace("crowd", "svg", THREADS=str(count))
            self.assertEqual(set(svg.legend), {"main", *(f"worker {i}" for i in range(count))})
            self.assertEqual(len(set(svg.legend.values())), count + 1)
            self.assertEqual([t for t in svg.texts if t.startswith("CPU ")],
                             [f"CPU {cpu}" for cpu in range(4)])
            self.assertGreaterEqual(sum(bool(re.fullmatch(r"\d+ [mµ]?s", t)) for t in svg.texts), 4)

            titled = [bar for bar in svg.bars if len(bar)]
            self.assertTrue(titled)
            for bar in titled:
                self.assertEqual(bar.get("fill"), svg.legend[bar[0].text.split("[")[0]])

    def test_json_of_a_crowd_has_every_track(self):
        trace = self.trace("crowd", "json", THREADS="100", SMPK_CPUS="32")
        self.assertEqual(len(set(trace.tracks.values())), 32 + 101)


class Names(TraceCase):
    SHOWN = {
        b'a"b\\': 'a"b\\',
        b"</text><a>&lt;": "</text><a>&lt;",
        b"]]>'%s%n": "]]>'%s%n",
        b"\n\t\x1b\x7f": r"\x0a\x09\x1b\x7f",
        "año€😀".encode(): "año€😀",
        b"\xff\xc0\x80\xe2\x82": r"\xff\xc0\x80\xe2\x82",
        b"\xed\xa0\x80\xef\xbf\xbf": r"\xed\xa0\x80\xef\xbf\xbf",
        b"\xf4\x90\x80\x80\xf8\x90\x80\x80": r"\xf4\x90\x80\x80\xf8\x90\x80\x80",
        b"\xc2\x85\xe2\x80\xa8": r"\xc2\x85\xe2\x80\xa8",
    }

    def test_names_stay_text_and_stay_with_their_threads(self):
        text, trace, svg = (self.trace("names", extension, NAMES=b" ".join(self.SHOWN), **ORDERED)
                            for extension in FORMATS)
        shown = list(self.SHOWN.values())
        self.assertEqual(text.of("mark"), [f"{s}[1]: {s}" for s in shown] + ["announce[1]: "])
        self.assertEqual(list(trace.tracks.values()), ["CPU 0", "main", *shown, "announce[1]"])
        self.assertEqual(trace.marks(), shown + [""])
        self.assertEqual(list(svg.legend), ["main", *shown, "announce[1]"])

    def test_marks_stay_text(self):
        for extension in FORMATS:
            trace = self.trace("mark", extension, MARK='<b a="&">\\\n')
            self.assertEqual(trace.marks(), ['<b a="&">\\\\x0a'])

    def test_a_long_mark_shows_that_it_is_cut(self):
        for mark, shown in (("x" * 63, "x" * 63), ("x" * 64, "x" * 60 + "..."),
                            ("x" + "€" * 30, "x" + "€" * 19 + "...")):
            self.assertEqual(self.trace("mark", "txt", MARK=mark).marks(), [shown])


class LongRun(TraceCase):
    def test_text_keeps_the_latest_events_with_their_names(self):
        text = self.trace("long_run", "txt")
        dropped = int(re.search(r"100000 events, (\d+) earlier ones dropped", text.summary)[1])
        marks = text.of("mark")
        first = 30000 - len(marks)
        self.assertEqual(marks, [f"t{i}[2]: t{i}" for i in range(first, 30000)])
        self.assertGreaterEqual(dropped, 5 * first)

    def test_json_keeps_a_thread_whose_events_are_all_dropped(self):
        trace = self.trace("long_run", "json")
        self.assertIn(f"{trace.other['dropped']} earlier ones dropped", trace.summary)
        self.assertEqual([e["name"] for e in trace.on("CPU 1")], ["hog"])
        for mark in (e for e in trace.events if e.get("cat") == "mark"):
            self.assertEqual(trace.tracks[mark["tid"]], mark["name"])

    def test_picture_stays_small(self):
        svg = self.trace("long_run", "svg")
        self.assertIn("earlier ones dropped", svg.summary)
        self.assertEqual(len(svg.legend), 128)
        self.assertLessEqual({"main", "hog"}, set(svg.legend))
        self.assertTrue(any(text.endswith(" other threads") for text in svg.texts))
        self.assertLess((self.folder / "trace.svg").stat().st_size, 300_000)
