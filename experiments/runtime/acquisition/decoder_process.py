"""The live decoder as a child process, with an inlet of its own."""

import time
from pathlib import Path

import numpy as np

from ....analysis.methods import storage
from ....hardware import network
from ....hardware.following import Follower
from ....hardware.processes import Parent, serve
from .losses import Pace
from .online import OnlineDecoder

_SAME_STAMP_S = 1e-6


def _decode(parent: Parent) -> None:
    config = parent.config
    network.apply(config["lsl"], only_listens=True)
    model = storage.load(Path(config["model"]))
    online = OnlineDecoder(model, config["picks"], config["factors"], Pace(**config["pace"]))
    follower = Follower(config["uid"])
    follower.clock(timeout_s=10)
    parent.report(ready=True)

    # Starting at the recording's first sample keeps the steps where `detect` will put them.
    told, first = False, None
    waiting: list[tuple[np.ndarray, np.ndarray]] = []
    while not parent.gone:
        for command in parent.commands():
            if "first" in command:
                told, first = True, command["first"]
            elif "threshold" in command:
                online.set_threshold(command["threshold"])
            elif "switch" in command:
                follower.switch(command["switch"][1])
        if not told:
            time.sleep(0.005)
            continue
        rows, stamps = follower.pull(4096, timeout_s=0.05)
        if first is not None:
            distance = stamps - first
            found = np.flatnonzero(np.abs(distance) < _SAME_STAMP_S)
            found = found if len(found) else np.flatnonzero(distance > 0.5)
            if not len(found):
                continue
            rows, stamps, first = rows[found[0] :], stamps[found[0] :], None
        waiting += [(rows, stamps)] if len(stamps) else []
        if clock := follower.clock():
            for rows, stamps in waiting:
                for reading in online.feed(stamps + clock.offset_s, rows):
                    parent.emit(reading=reading)
            waiting = []


if __name__ == "__main__":
    serve(_decode)
