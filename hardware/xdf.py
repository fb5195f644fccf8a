"""Writes XDF 1.0. Every chunk reaches the operating system at once, in one write."""

import os
import struct
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

import numpy as np

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _STREAM_FOOTER = range(1, 7)
_BOUNDARY_BYTES = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")


@dataclass(frozen=True)
class Channel:
    label: str
    type: str = ""
    unit: str = ""


@dataclass(frozen=True)
class StreamSpec:
    """What a stream says about itself, whether it goes to LSL or straight to a file."""

    name: str
    type: str
    channels: tuple[Channel, ...]
    sfreq: float = 0.0
    format: str = "string"
    source_id: str = ""
    origin: dict[str, str] = field(default_factory=dict)
    """Kept under `desc/selfpaced`, such as whether the signal is simulated."""

    def xml(self) -> str:
        info = _element(
            "info",
            name=self.name,
            type=self.type,
            channel_count=len(self.channels),
            channel_format=self.format,
            source_id=self.source_id,
            nominal_srate=self.sfreq,
        )
        desc = ElementTree.SubElement(info, "desc")
        channels = ElementTree.SubElement(desc, "channels")
        channels.extend([_element("channel", **vars(channel)) for channel in self.channels])
        desc.append(_element("selfpaced", **self.origin))
        return ElementTree.tostring(info, encoding="unicode")


@dataclass
class Tally:
    count: int = 0
    first: float = 0.0
    last: float = 0.0


class XdfWriter:
    """Creates `path`, which must not exist."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._size = 0
        self.tallies: dict[int, Tally] = {}
        self._write(b"XDF:")
        self._chunk(_FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>')

    def add_stream(self, xml: str) -> int:
        stream = len(self.tallies) + 1
        self.tallies[stream] = Tally()
        self._chunk(_STREAM_HEADER, struct.pack("<I", stream) + xml.encode())
        return stream

    def samples(self, stream: int, stamps: Sequence[float] | np.ndarray, rows: np.ndarray) -> None:
        """Write `rows`, (samples, channels): numbers, or bytes for a string stream."""
        if not len(stamps):
            return
        body: bytes | memoryview
        if rows.dtype == object:
            body = b"".join(
                struct.pack("<Bd", 8, stamp) + b"".join(_varint(len(v)) + v for v in row)
                for stamp, row in zip(stamps, rows, strict=True)
            )
        else:
            packed = np.empty(len(rows), _sample_type(rows.dtype, rows.shape[1:]))
            packed["width"], packed["stamp"], packed["values"] = 8, stamps, rows
            body = packed.view(np.uint8).data
        self._chunk(_SAMPLES, struct.pack("<I", stream) + _varint(len(stamps)), body)
        tally = self.tallies[stream]
        tally.first = tally.first if tally.count else float(stamps[0])
        tally.last = float(stamps[-1])
        tally.count += len(stamps)

    def clock_offset(self, stream: int, sender_time: float, offset: float) -> None:
        self._chunk(_CLOCK_OFFSET, struct.pack("<Idd", stream, sender_time, offset))

    def boundary(self) -> None:
        self._chunk(_BOUNDARY, _BOUNDARY_BYTES)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            for stream, tally in self.tallies.items():
                self._write(footer(stream, tally))
            self.sync()

    def _chunk(self, tag: int, content: bytes, more: bytes | memoryview = b"") -> None:
        self._write(_chunk(tag, content, more))

    def _write(self, data: bytes) -> None:
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError:  # a full disk: take back the half chunk, so that the file still opens
            self._file.truncate(self._size)
            self._file.seek(self._size)
            raise
        self._size += len(data)


class SampleReader:
    """One stream's numbers, from a file that an `XdfWriter` may still be writing."""

    def __init__(self, path: Path, stream: int) -> None:
        self._path, self._wanted = path, struct.pack("<HI", _SAMPLES, stream)
        self._position = len(b"XDF:")
        self._firsts = [0]
        """The number of each known chunk's first sample, and of the one after the last."""
        self._places: list[int] = []

    def read(self, first: int, value: np.dtype, channels: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows and stamps from sample number `first` up to the last whole chunk."""
        layout, parts = _sample_type(value, (channels,)), []
        with self._path.open("rb") as file:
            self._find_chunks(file)
            start = bisect_right(self._firsts, first) - 1
            for index in range(start, len(self._places)):
                file.seek(self._places[index])
                count = self._firsts[index + 1] - self._firsts[index]
                parts.append(file.read(count * layout.itemsize))
        samples = np.frombuffer(b"".join(parts), layout)[first - self._firsts[start] :]
        return samples["values"].astype(value), samples["stamp"].astype(float)

    def _find_chunks(self, file: BinaryIO) -> None:
        size = os.fstat(file.fileno()).st_size
        while self._position < size:
            file.seek(self._position)
            length = _read_varint(file)
            if (end := file.tell() + length) > size or length < 2:
                return
            if file.read(len(self._wanted)) == self._wanted:
                self._firsts.append(self._firsts[-1] + _read_varint(file))
                self._places.append(file.tell())
            self._position = end


def footer(stream: int, tally: Tally) -> bytes:
    info = _element(
        "info", first_timestamp=tally.first, last_timestamp=tally.last, sample_count=tally.count
    )
    return _chunk(_STREAM_FOOTER, struct.pack("<I", stream) + ElementTree.tostring(info))


@cache
def _sample_type(value: np.dtype, shape: tuple[int, ...]) -> np.dtype:
    return np.dtype([("width", "u1"), ("stamp", "<f8"), ("values", value.newbyteorder("<"), shape)])


def _chunk(tag: int, content: bytes, more: bytes | memoryview = b"") -> bytes:
    return b"".join((_varint(2 + len(content) + len(more)), struct.pack("<H", tag), content, more))


def _varint(number: int) -> bytes:
    if number < 2**8:
        return struct.pack("<BB", 1, number)
    return struct.pack("<BI", 4, number) if number < 2**32 else struct.pack("<BQ", 8, number)


def _read_varint(file: BinaryIO) -> int:
    return int.from_bytes(file.read(int.from_bytes(file.read(1))), "little")


def _element(tag: str, /, **children: object) -> ElementTree.Element:
    element = ElementTree.Element(tag)
    for name, value in children.items():
        ElementTree.SubElement(element, name).text = str(value)
    return element
