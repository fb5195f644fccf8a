"""Outlines for `Canvas.polygon`."""

import math
from functools import lru_cache

from .canvas import Point

_SEGMENTS = 120


def on_circle(centre: Point, radius_cm: float, turn: float) -> Point:
    """`turn` counts whole turns clockwise from twelve o'clock."""
    angle = 2 * math.pi * turn
    return centre[0] + radius_cm * math.sin(angle), centre[1] + radius_cm * math.cos(angle)


@lru_cache(maxsize=64)
def disc(centre: Point, radius_cm: float) -> list[Point]:
    return [on_circle(centre, radius_cm, step / _SEGMENTS) for step in range(_SEGMENTS)]


def sector(centre: Point, radius_cm: float, turn: float) -> list[Point]:
    rim = disc(centre, radius_cm)[: int(turn * _SEGMENTS) + 1]
    return [centre, *rim, on_circle(centre, radius_cm, turn)]


@lru_cache(maxsize=64)
def rounded(centre: Point, size_cm: Point, radius_cm: float) -> list[Point]:
    half = (size_cm[0] / 2 - radius_cm, size_cm[1] / 2 - radius_cm)
    return [
        on_circle((centre[0] + x * half[0], centre[1] + y * half[1]), radius_cm, (n + step / 6) / 4)
        for n, (x, y) in enumerate(((1, 1), (1, -1), (-1, -1), (-1, 1)))
        for step in range(7)
    ]
