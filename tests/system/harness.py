"""Starts the tool, its peers and the cables between them, and ends each by its own process id."""

import json
import os
import select
import subprocess
import tempfile
import time
import tty
import unittest
from pathlib import Path

BUILD = Path(os.environ["MBRTU_BUILD"])
TOOL = str(BUILD / "mbrtu")
HERE = Path(__file__).resolve().parent
PATIENCE_S = 30


def until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.02)


def with_crc(text):
    frame = bytes.fromhex(text)
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return frame + crc.to_bytes(2, "little")


def read_line(stream):
    """One line of an unbuffered pipe."""
    line = b""
    while not line.endswith(b"\n"):
        if not select.select([stream], [], [], PATIENCE_S)[0] or not (byte := stream.read(1)):
            raise AssertionError(f"the output ended or stalled after {line!r}")
        line += byte
    return line.decode()


class SystemTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *command, ready=None, **options):
        """Runs until the test ends; `ready` is awaited on its standard error."""
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE if ready else subprocess.DEVNULL}
        process = subprocess.Popen([str(word) for word in command], bufsize=0, **{**streams, **options})
        self.addCleanup(self.stop, process)
        while ready and ready not in read_line(process.stderr):
            pass
        return process

    def stop(self, process):
        process.kill()
        process.__exit__(None, None, None)

    def cable(self, name):
        ends = [self.folder / f"{name}-{side}" for side in "ab"]
        self.start("socat", *(f"pty,raw,echo=0,link={end}" for end in ends))
        until(lambda: all(end.exists() for end in ends), "socat")
        return ends

    def pty(self):
        """The far end's descriptor, and the path of the near one."""
        far, near = os.openpty()
        tty.setraw(near)
        self.addCleanup(os.close, far)
        self.addCleanup(os.close, near)
        return far, os.ttyname(near)

    def expect(self, far, wanted):
        got = b""
        while len(got) < len(wanted) and select.select([far], [], [], PATIENCE_S)[0]:
            got += os.read(far, len(wanted) - len(got))
        self.assertEqual(got.hex(" "), wanted.hex(" "))

    def tool(self, *words, status=0, stdin=b"", **options):
        done = subprocess.run([TOOL, *map(str, words)], input=stdin, capture_output=True, timeout=120, check=False, **options)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout.decode(), done.stderr.decode()

    def result(self, *words, **options):
        return json.loads(self.tool(*words, "--json", **options)[0])

    def batch(self, lines, *words, status=0):
        stdin = lines if isinstance(lines, bytes) else "\n".join(lines).encode()
        return [json.loads(line) for line in self.tool("batch", *words, stdin=stdin, status=status)[0].splitlines()]

    def converse(self, dialogue, *words):
        """Each line must give its values, its PDU, its exception code, or with None just succeed."""
        refused = any(isinstance(wanted, int) for _, wanted in dialogue)
        results = self.batch([line for line, _ in dialogue], *words, status=int(refused))
        got = [result.get("values", result.get("pdu", result.get("exception", result.get("message")))) for result in results]
        self.assertEqual(list(zip((line for line, _ in dialogue), got, strict=True)), dialogue)


# For any slave 1 with 1000 items in each table, whose input register n holds 1000 + n and whose odd inputs are on.
COMMON_DIALOGUE = [
    ("read 1 input 0 130", list(range(1000, 1130))),
    ("read 1 discrete 1 999", [1, 0] * 499 + [1]),
    ("write 1 holding 5 0xFF7E", None),
    ("write 1 holding 6 -2.5 --type f32 --order cdab", None),
    ("read 1 holding 5 3", [0xFF7E, 0, 0xC020]),
    ("write 1 coil 3 1", None),
    ("write 1 coil 4 0 1 1 0 0 0 0 0 1", None),
    ("read 1 coil 2 12", [0, 1, 0, 1, 1, 0, 0, 0, 0, 0, 1, 0]),
    ("write 0 holding 9 77", None),
    ("raw 1 16 0009 00F0 0002", "16 00 09 00 F0 00 02"),
    ("raw 1 17 0009 0002 000A 0001 02 0007", "17 04 00 42 00 07"),
    ("read 1 holding 2000", 2),
]
