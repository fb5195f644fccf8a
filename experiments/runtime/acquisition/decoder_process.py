"""The live decoder as a child process, with an inlet of its own."""

import time
from pathlib import Path

from ....analysis.methods import storage
from ....hardware import network
from ....hardware.following import Follower
from ....hardware.processes import Parent, serve
from ....hardware.xdf import SampleReader
from .losses import Pace
from .online import OnlineDecoder
from .retracing import Chunk, Retracer


def _decode(parent: Parent) -> None:
    config = parent.config
    network.apply(config["lsl"], only_listens=True)
    model = storage.load(Path(config["model"]))
    online = OnlineDecoder(model, config["picks"], config["factors"], Pace(**config["pace"]))
    follower = Follower(config["uid"])
    follower.clock(timeout_s=10)
    parent.report(ready=True)

    told, retracer = False, None
    waiting: list[Chunk] = []
    while not parent.gone:
        for command in parent.commands():
            if "recording" in command:
                told, path = True, command["recording"]
                retracer = path and Retracer(SampleReader(Path(path), command["stream"]))
            elif "threshold" in command:
                online.set_threshold(command["threshold"])
            elif "switch" in command:
                follower.switch(command["switch"][1])
        if not told:
            time.sleep(0.005)
            continue
        rows, stamps = follower.pull(4096, timeout_s=0.05)
        if retracer:
            waiting += retracer.take(rows, stamps)
        elif len(stamps):
            waiting.append((rows, stamps))
        if clock := follower.clock():
            for rows, stamps in waiting:
                for reading in online.feed(stamps + clock.offset_s, rows):
                    parent.emit(reading=reading)
            waiting = []


if __name__ == "__main__":
    serve(_decode)
