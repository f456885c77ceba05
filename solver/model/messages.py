"""How the solver speaks to its user: refusals, findings and progress."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Callable


class InputError(Exception):
    """Nothing can be adjusted. The message names the file, row or point, the cause, and what to do."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the run."""


#: Takes the share of the work done, from 0 to 1, and the name of the current step. It may raise `Cancelled`.
Progress = Callable[[float, str], None]


def no_progress(share: float, step: str) -> None:
    """The progress callback of a caller who shows none."""


@dataclass(frozen=True)
class Finding:
    """Something set aside, assumed or doubtful.

    `level` is `note` for a stated assumption, `warning` where the user should look, and `error` where the
    survey cannot pass. `observations` are indices from 0, in input order.
    """

    code: str
    message: str
    points: tuple[str, ...] = ()
    observations: tuple[int, ...] = ()
    level: str = "note"


def listed(names: Iterable[object], most: int = 6) -> str:
    """Names for a sentence.

    >>> listed("ABC"), listed("ABCDE", most=2)
    ('A, B and C', 'A, B and 3 more')
    """
    texts = [str(name) for name in names]
    if len(texts) > most:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def counted(count: int, noun: str) -> str:
    """A count with its regular plural.

    >>> counted(1, "point"), counted(1200, "point")
    ('1 point', '1,200 points')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
