"""The canvas on a PsychoPy window. It keeps PsychoPy's objects from frame to frame."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from psychopy import visual
from psychopy.visual.shape import BaseShapeStim

from ....stimuli.canvas import Align, Point
from .movie import Movie

_FONT = "DejaVu Sans" if sys.platform == "linux" else "Arial"


@dataclass
class _Slot:
    shape: Any
    points: Sequence[Point] = ()
    paint: tuple[str, float] = ("", 0.0)


@dataclass
class _Playing:
    movie: Movie
    drawn: Any
    frame: Any
    start: float


class Painter:
    def __init__(self, window: Any, size_px: tuple[int, int], pixels_per_cm: float) -> None:
        self._window, self._size_px, self._scale = window, size_px, pixels_per_cm
        self.width_cm, self.height_cm = (side / pixels_per_cm for side in size_px)
        self._slots: list[_Slot] = []
        self._used = 0
        self._pictures: dict[int, tuple[Any, Any]] = {}
        self._playing: _Playing | None = None
        self._movie_drawn = False
        self._text = lru_cache(maxsize=256)(self._make_text)

    def begin_frame(self) -> None:
        if not self._movie_drawn:
            self.close()
        self._used, self._movie_drawn = 0, False

    def close(self) -> None:
        if self._playing:
            self._playing.movie.close()
            self._playing = None

    def picture(self, image: Any, x_cm: float = 0.0) -> None:
        if id(image) not in self._pictures:
            drawn = visual.ImageStim(
                self._window,
                image,
                units="pix",
                size=self._fitted(image.size),
                interpolate=True,
                autoLog=False,
            )
            self._pictures = dict(list(self._pictures.items())[-2:]) | {id(image): (image, drawn)}
        drawn = self._pictures[id(image)][1]
        drawn.pos = (x_cm * self._scale, 0)
        drawn.draw()

    def video(self, path: Path) -> None:
        if not self._playing or self._playing.movie.path != path:
            self.close()
            movie = Movie(path, self._size_px)
            first, size = movie.frame(0), self._fitted(movie.size_px)
            drawn = visual.ImageStim(
                self._window, first, units="pix", size=size, interpolate=True, autoLog=False
            )
            self._playing = _Playing(movie, drawn, first, time.perf_counter())
        playing = self._playing
        frame = playing.movie.frame(time.perf_counter() - playing.start)
        if frame is not playing.frame:
            playing.drawn.image = playing.frame = frame
        playing.drawn.draw()
        self._movie_drawn = True

    def _fitted(self, size_px: tuple[int, int]) -> np.ndarray:
        zoom = min(self.width_cm / size_px[0], self.height_cm / size_px[1]) * self._scale
        return np.array(size_px) * zoom

    def rect(self, centre: Point, size_cm: Point, colour: str, opacity: float = 1.0) -> None:
        (x, y), half = centre, (size_cm[0] / 2, size_cm[1] / 2)
        corners = ((-1, -1), (1, -1), (1, 1), (-1, 1))
        self.polygon([(x + a * half[0], y + b * half[1]) for a, b in corners], colour, opacity)

    def polygon(self, points: Sequence[Point], colour: str, opacity: float = 1.0) -> None:
        # The nth shape of a frame is nearly always the nth of the last, so little needs setting.
        if self._used == len(self._slots):
            shape = BaseShapeStim(
                self._window, units="pix", lineColor=None, interpolate=True, autoLog=False
            )
            self._slots.append(_Slot(shape))
        slot = self._slots[self._used]
        self._used += 1
        if slot.points != points:
            slot.shape.vertices, slot.points = np.array(points) * self._scale, list(points)
        if slot.paint != (colour, opacity):
            slot.shape.fillColor, slot.shape.opacity = slot.paint = colour, opacity
        slot.shape.draw()

    def text(
        self,
        text: str,
        at: Point,
        height_cm: float,
        colour: str,
        *,
        wrap_cm: float | None = None,
        align: Align = "center",
        top: bool = False,
        bold: bool = False,
    ) -> None:
        if text:
            drawn = self._text(text, height_cm, colour, wrap_cm or self.width_cm, align, top, bold)
            position = [round(value * self._scale) for value in at]
            if list(drawn.pos) != position:
                drawn.pos = position
            drawn.draw()

    def _make_text(
        self,
        text: str,
        height_cm: float,
        colour: str,
        wrap_cm: float,
        align: str,
        top: bool,
        bold: bool,
    ) -> Any:
        return visual.TextStim(
            self._window,
            text,
            units="pix",
            font=_FONT,
            height=height_cm * self._scale,
            color=colour,
            wrapWidth=round(wrap_cm * self._scale),
            alignText=align,
            anchorHoriz=align,
            anchorVert="top" if top else "center",
            bold=bold,
            autoLog=False,
        )
