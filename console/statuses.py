"""How a command is asked to end, and its exit statuses."""

import signal

ABORTED = 3
"""The operator ended the visit early."""
INCOMPLETE = 4
"""A report or export had to skip a broken recording."""

REQUESTS_TO_END = (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM))
"""Beside Ctrl+C. Windows sends the second for Ctrl+Break, and when the terminal is closed."""
