"""Runs the traced programs, and reads their files with real parsers."""

import json
import os
import resource
import subprocess
import tempfile
import unittest
from collections import defaultdict, namedtuple
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

PROGRAMS = Path(os.environ["SMPK_TRACE_PROGRAMS"])
FORMATS = ("txt", "json", "svg")
OK, DEADLOCK, TIMEOUT, FAILED, INVALID = range(5)

# One CPU and no tick, so that priorities alone decide the order.
ORDERED = {"SMPK_CPUS": "1", "SMPK_TICK_US": "4000000000"}

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

Line = namedtuple("Line", "time cpu kind what")


class Text:
    def __init__(self, data):
        assert data.endswith("\n")
        self.summary, *rest = data.splitlines()
        self.lines = [Line(*line.split("\t")) for line in rest]
        assert f": {len(self.lines)} events" in self.summary
        times = [Decimal(line.time) for line in self.lines]
        assert times == sorted(times)

    def of(self, kind):
        return [line.what for line in self.lines if line.kind == kind]

    def marks(self):
        return [what.split("]: ", 1)[-1] for what in self.of("mark")]


class Json:
    def __init__(self, data):
        whole = json.loads(data, parse_float=Decimal)
        self.other = whole["otherData"]
        self.summary = self.other["summary"]
        self.events = whole["traceEvents"]
        self.tracks = {e["tid"]: e["args"]["name"] for e in self.events
                       if e["ph"] == "M" and e["name"] == "thread_name"}
        self.slices = defaultdict(list)
        for event in self.events:
            assert "tid" not in event or event["tid"] in self.tracks, event
            if event["ph"] == "X":
                self.slices[event["tid"]].append(event)
        for slices in self.slices.values():
            self.check_nesting(slices)

    @staticmethod
    def check_nesting(slices):
        """A viewer drops a slice that overlaps another without lying inside it."""
        ends = []
        for event in sorted(slices, key=lambda e: (e["ts"], -e["dur"])):
            while ends and ends[-1] <= event["ts"]:
                ends.pop()
            assert not ends or event["ts"] + event["dur"] <= ends[-1], event
            ends.append(event["ts"] + event["dur"])

    def on(self, track):
        (tid,) = (tid for tid, name in self.tracks.items() if name == track)
        return self.slices[tid]

    def marks(self):
        return [e["name"] for e in self.events if e.get("cat") == "mark"]


class Svg:
    def __init__(self, data):
        self.root = ElementTree.fromstring(data)
        assert self.root.tag == "{http://www.w3.org/2000/svg}svg"
        self.texts = [text.text for text in self.root.findall(".//{*}text")]
        self.summary = self.texts[0]
        self.bars = self.root.findall("{*}g[@id='lanes']/{*}rect")
        entries = list(self.root.find("{*}g[@id='legend']"))
        self.legend = {text.text: swatch.get("fill")
                       for swatch, text in zip(entries[::2], entries[1::2])}

    def marks(self):
        titles = self.root.findall(".//{*}path/{*}title")
        return [title.text.split("]: ", 1)[-1] for title in titles]


def read(path):
    reader = {".txt": Text, ".json": Json, ".svg": Svg}[path.suffix]
    return reader(path.read_text(encoding="utf-8"))


class TraceCase(unittest.TestCase):
    program = "trace_scenes"
    settings = {}

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *arguments, status=OK, **settings):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SMPK_")}
        done = subprocess.run(
            [PROGRAMS / self.program, *arguments], env=inherited | self.settings | settings,
            cwd=self.folder, capture_output=True, errors="replace", timeout=120, check=False)
        if status is not None:
            self.assertEqual(done.returncode, status, done.stderr)
        return done

    def trace(self, scene, extension, **settings):
        path = self.folder / f"trace.{extension}"
        path.unlink(missing_ok=True)
        self.done = self.start(scene, SMPK_TRACE=path.name, **settings)
        return read(path)

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())
