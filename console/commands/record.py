"""`record`."""

from pathlib import Path
from typing import Annotated

import typer

from ...participants.errors import SelfpacedError
from ..options import Duration, LabNetwork


def record(
    out: Annotated[Path, typer.Option(metavar="FILE.xdf", help="The file to create.")],
    stream: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="A stream to record. May be repeated. Default: the amplifier and all markers.",
        ),
    ] = None,
    duration: Duration = None,
    lab_network: LabNetwork = False,
) -> None:
    """Record LSL streams to XDF."""
    from ...hardware import network, recording

    if out.suffix.lower() != ".xdf":
        raise SelfpacedError(f"--out {out} must end in .xdf, so that other programs know it.")
    lsl = network.configuration(lab_network=lab_network)
    network.apply(lsl)
    for total in recording.record(out, stream or (), duration, lsl, print):
        print(f"{total['name']}: {total['count']} samples")
