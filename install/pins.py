"""Keeps requirements.txt installable from wheels on every computer that we support."""

from __future__ import annotations

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product

from .causes import failure
from .programs import PINS, say
from .uv import uv

_PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-manylinux_2_28",
)
_PYTHONS = ("3.11.0", "3.12.0", "3.13.0")
_PURE_SOURCES = ("esprima", "pyparallel")  # they have no wheel, and need no compiler
_ALL = ("pyproject.toml", "--all-extras", "--group", "dev")
_COMPILE = ("pip", "compile", "--no-header", "--no-annotate", "--python", sys.executable)
_HEADER = """\
# Every package that selfpaced, its tests and its benchmarks can need. start.py installs from these
# only what a command needs. `python3 start.py pins --update` writes this from pyproject.toml.
"""


def update() -> None:
    """Pin what pyproject.toml asks for, keeping the versions that still fit."""
    everywhere = ("--universal", "--python-version", _PYTHONS[0])
    done = uv(*_COMPILE, *_ALL, *everywhere, "--output-file", PINS.name)
    if not done.ok:
        raise failure("the pins could not be chosen", done.errors)
    PINS.write_bytes((_HEADER + PINS.read_text(encoding="utf-8")).encode())


def check() -> int:
    """Resolve the pins for each computer and Python. Returns an exit status."""
    targets = list(product(_PLATFORMS, _PYTHONS))
    with ThreadPoolExecutor(4) as pool:
        problems = list(pool.map(lambda target: _problem(*target), targets))
    for (platform, python), problem in zip(targets, problems):
        say(f"{platform}, Python {python}: {problem or 'resolves to wheels'}")
    return int(any(problems))


def _problem(platform: str, python: str) -> str:
    target = ("--python-platform", platform, "--python-version", python)
    wheels = ["--only-binary=:all:", *(f"--no-binary={name}" for name in _PURE_SOURCES)]
    done = uv(*_COMPILE, PINS.name, *_ALL, *target, *wheels, MACOSX_DEPLOYMENT_TARGET="13.0")
    if not done.ok:
        return done.errors
    pinned = set(re.findall(r"^\S+==[^\s;]+", PINS.read_text(encoding="utf-8"), re.MULTILINE))
    loose = sorted(set(done.output.split()) - pinned)
    return f"not pinned: {', '.join(loose)}. Run `start.py pins --update`." if loose else ""
