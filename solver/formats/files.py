"""Writing files whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..model.messages import InputError

INCLUDED_ENDING = ".dat"  # of STAR*NET files, which name further inputs by themselves


def refuse_overwriting(outputs: Iterable[Path | str], inputs: Iterable[Path | str]) -> None:
    """Raise if an output is one of the inputs or another output, under whatever name."""
    existing, taken = [path for path in inputs if os.path.exists(path)], set()
    for output in outputs:
        if os.path.exists(output) and any(os.path.samefile(output, path) for path in existing):
            raise InputError(f"{output} is an input and would be overwritten. Choose another name or folder.")
        if os.path.isfile(output) and Path(output).suffix.lower() == INCLUDED_ENDING:
            raise InputError(f"{output} may be survey data that an input includes. Choose another name or folder.")
        if (place := os.path.realpath(output)) in taken and not _is_stream(Path(output)):
            raise InputError(f"{output} is named for two outputs, and one would overwrite the other.")
        taken.add(place)


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/stdout."""
    return path.exists() and not path.is_file()


@contextmanager
def written_whole(path: Path | str) -> Iterator[TextIO]:
    """A UTF-8 text file that takes the place of `path` only once it is complete."""
    path = Path(path)
    direct = _is_stream(path)  # it cannot be replaced
    target = path if direct else path.resolve()
    draft = target if direct else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "w", encoding="utf-8", newline="") as file:
            yield file
        if not direct:
            os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    finally:
        if not direct and draft.exists():
            draft.unlink()
