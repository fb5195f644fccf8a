"""Running other programs, and the places that they work in."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PINS = ROOT / "requirements.txt"


class Done(NamedTuple):
    ok: bool
    output: str
    errors: str


def python_of(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def call(command: Sequence[str | Path], variables: Mapping[str, str] | None = None) -> Done:
    """Run a program in the project's folder, unseen."""
    try:
        done = subprocess.run(
            [str(part) for part in command],
            capture_output=True,
            stdin=subprocess.DEVNULL,
            cwd=ROOT,
            env={**os.environ, "PYTHONUTF8": "1", **(variables or {})},
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        return Done(False, "", str(error))
    return Done(done.returncode == 0, done.stdout.strip(), done.stderr.strip())


def run(command: Sequence[str | Path], folder: Path | None = None) -> int:
    """Run a program on this terminal, and return its exit status."""
    with subprocess.Popen([str(part) for part in command], cwd=folder) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue  # the command got it too, and needs time to close its files
