"""Why an installation failed, from what pip or uv said."""

from __future__ import annotations

import platform
import re

from .programs import ROOT

SUPPORTED = "64-bit Windows, macOS from 13, and x86-64 Linux with glibc from 2.28"

# The first that matches counts, because a full disk or a lost connection also breaks a build.
_CAUSES = (
    (
        r"no space left|not enough space|quota exceeded|os error (28|112)\b",
        "The disk is full. Free 3 GB",
    ),
    (
        r"being used by another process|os error 32\b",
        "Another program is using .venv. Close every selfpaced window",
    ),
    (
        r"permission denied|access is denied|read-only file system",
        "You may not write to that folder. Move {root} to a folder of your own, or mend its permissions",
    ),
    (
        r"certificate|unknownissuer",
        "The connection's certificate is not trusted, as happens behind a proxy that reads traffic. "
        "Set SSL_CERT_FILE and PIP_CERT to your institution's certificate file",
    ),
    (
        r"\b40[137] (unauthorized|forbidden|proxy)|error 40[137]\b",
        "The server or a proxy refused the download. Ask who runs your network for access, or for a "
        "mirror to name with `pip config set global.index-url`",
    ),
    (
        r"dns error|name resolution|name or service|connection ?(refused|reset|error|broken)|"
        r"tcp connect|timed out|unreachable|sending request|tunnel error|network was disabled|"
        r"network connectivity is disabled",
        "The server cannot be reached. Check the connection, or set HTTPS_PROXY to your proxy",
    ),
    (
        r"matching platform tag|no usable wheels|failed to build|doesn't have a source distribution",
        "A package has no ready-made build for this computer ({computer}). selfpaced runs on "
        f"{SUPPORTED}; for the analysis alone, try `pip install .` instead. Use such a computer",
    ),
    (
        r"no version of|not found in the package registry|no matching distribution|"
        r"not found in the provided package locations",
        "The package index lacks a version that requirements.txt names. If you use a mirror "
        "(see `pip config list`), have it updated",
    ),
)


def cause_of(errors: str) -> str:
    """The cause and the fix, in sentences, or "" if the words are unknown."""
    flat = " ".join(errors.split())
    computer = f"{platform.system()} {platform.release()}, {platform.machine()}"
    for pattern, advice in _CAUSES:
        if re.search(pattern, flat, re.IGNORECASE):
            return advice.format(root=ROOT, computer=computer) + ", and run this again."
    return ""


def failure(what: str, errors: str) -> SystemExit:
    """An exit that shows the installer's own last words, and then what they mean."""
    last = "\n".join(f"    {line}" for line in errors.splitlines()[-15:])
    return SystemExit(f"{last}\nError: {what}. {cause_of(errors) or 'The lines above say why.'}")
