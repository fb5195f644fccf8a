"""Real `selfpaced` processes, and the X server that they draw on."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from PIL import ImageGrab


def wait_for(condition, what="the condition", timeout=90, every=0.05):
    deadline = time.perf_counter() + timeout
    while not (result := condition()):
        assert time.perf_counter() < deadline, f"timed out waiting for {what}"
        time.sleep(every)
    return result


def alive(processes):
    def running(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if running(process)]


def limited(what, size):
    """Options for `Command` that cap a resource of the process, such as "RLIMIT_FSIZE"."""
    resource = pytest.importorskip("resource", reason="Windows cannot cap a process this way")
    return {"preexec_fn": lambda: resource.setrlimit(getattr(resource, what), (size, size))}


class Command:
    def __init__(self, arguments, log, env=None, program=("-m", "selfpaced"), **options):
        self._log = log
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-P", *map(str, [*program, *arguments])],
                stdout=output,
                stderr=subprocess.STDOUT,
                env={**os.environ, **(env or {})},
                cwd=log.parent,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                **{"stdin": subprocess.DEVNULL, **options},
            )

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def until(self, condition, what="the condition", **options):
        def check():
            ended = self.process.poll() is not None
            result = condition()
            assert result or not ended, f"ended before {what}:\n{self.output}"
            return result

        return wait_for(check, what, **options)

    def until_said(self, text, times=1):
        self.until(lambda: self.output.count(text) >= times, repr(text))

    def until_marker(self, folder, label, times=1):
        """Until a marker is on disk, which is how an outsider can follow a run."""
        needle = f'"label": "{label}"'.encode()
        self.until(
            lambda: sum(p.read_bytes().count(needle) for p in folder.rglob("*.xdf")) >= times, label
        )

    def children(self, naming=""):
        found = psutil.Process(self.process.pid).children(recursive=True)
        return [child for child in alive(found) if naming in " ".join(child.cmdline())]

    def interrupt(self):
        """Ctrl+C, or on Windows Ctrl+Break, which alone can be sent to one process."""
        self.process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))

    def finish(self, status=0, timeout=180):
        assert self.process.wait(timeout) == status, self.output
        assert "Traceback" not in self.output, self.output
        return self.output

    def close(self):
        if self.process.poll() is None:
            self.process.kill()
        self.process.wait()


class XServer:
    def __init__(self, size="1280x720"):
        self._process = subprocess.Popen(
            [
                "Xvfb",
                "-displayfd",
                "1",
                "-screen",
                "0",
                f"{size}x24",
                "-nolisten",
                "tcp",
                "-noreset",
            ],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.name = f":{self._process.stdout.readline().decode().strip()}"
        self.env = {"DISPLAY": self.name}
        self._manager = None

    def manage(self, *monitors):
        """Start a window manager, on monitors such as `(1366, 768)` that stand side by side."""
        env, left = {**os.environ, **self.env}, 0
        for number, (width, height) in enumerate(monitors):
            shape, output = f"{width}/300x{height}/200+{left}+0", "none" if number else "screen"
            subprocess.run(
                ["xrandr", "--setmonitor", f"m{number}", shape, output],
                env=env,
                check=True,
                capture_output=True,
            )
            left += width
        self._manager = subprocess.Popen(
            ["openbox", "--sm-disable"],
            env=env,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        asked = ["xdotool", "get_num_desktops"]
        wait_for(
            lambda: not subprocess.run(asked, env=env, capture_output=True).returncode, "openbox"
        )

    def xdotool(self, *arguments):
        subprocess.run(
            ["xdotool", *map(str, arguments)], env={**os.environ, **self.env}, check=True
        )

    def press(self, key):
        # With no window manager, keys go to the window under the pointer.
        self.xdotool("mousemove", 600, 700, "key", key)

    def pixels(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.name).convert("RGB")).astype(int)

    def close(self):
        if self._manager:
            self._manager.kill()
            self._manager.wait()
        self._process.terminate()
        self._process.wait()
        self._process.stdout.close()


def where(pixels, colour):
    """Rows and columns of the pixels of a `#rrggbb` colour."""
    rgb = [int(colour[i : i + 2], 16) for i in (1, 3, 5)]
    return np.nonzero((np.abs(pixels - rgb) <= 2).all(axis=2))
