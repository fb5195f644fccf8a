"""`preview`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import Changes, DisplayProfile, Paradigm, SettingsFile
from ..requests import make_request


def preview(
    paradigm: Paradigm,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The preview's folder.")] = Path(
        "preview"
    ),
    changes: Changes = None,
    settings_file: SettingsFile = None,
    model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Preview the closed loop.")
    ] = None,
    display: DisplayProfile = None,
) -> None:
    """Draw a trial's timeline and screens.

    It also gives the visit's expected duration. `selfpaced preview PARADIGM --help` lists the
    paradigm's settings.
    """
    from ...experiments.preview import write_preview

    request = make_request(
        paradigm, "preview", None, "lsl", changes, settings_file, model=model, display=display
    )
    path, seconds = write_preview(request, out)
    print(f"Expected duration: {seconds / 60:.1f} minutes of recording.\nPreview: {path.resolve()}")
