"""Options for saving a group."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.options.declaration import Declared, option


@dataclass(frozen=True)
class SaveOptions(Declared):
    junction: tuple[str, ...] = option(
        (),
        "texts",
        "Junction points",
        "The points that a later survey may observe; control points always may. By default all, up to 200.",
        metavar="ID,ID,...",
        advanced=False,
    )
    name: str | None = option(
        None, "text", "Name of the group", "What results call this group; by default the file's name.", advanced=False
    )
