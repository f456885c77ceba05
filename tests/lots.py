"""Small surveys of lots, for the tests of rules, parcels and the report."""

import json

import numpy as np
from field_book import FieldBook

from misclose.solver.model.network import Parcel, Ring
from misclose.solver.model.options import Options
from misclose.solver.pipeline import adjust

SQUARE = {"1": (0, 0), "2": (30, 0), "3": (30, 30), "4": (0, 30)}
HEXAGON = {"1": (10, 20), "2": (40, 15), "3": (70, 25), "4": (72, 60), "5": (38, 70), "6": (8, 55)}


def ring(truth, names, sweep=None):
    corners = np.array([truth[name][:2] if isinstance(name, str) else name for name in names], dtype=float)
    return Ring(corners, np.array(sweep or [0] * len(corners), dtype=float))


def lot(truth, names, name="Lot", recorded=None, sweep=None):
    return Parcel(name, [[ring(truth, names, sweep)]], recorded)


def positioned(truth, sigma=0.01):
    """Each coordinate is observed twice, so that it is checked and independent, with the given sigma."""
    book = FieldBook(truth)
    for name in truth:
        for kind in ("east", "north") * 2:
            book.measure(kind, name, sigma=sigma * 2**0.5)
    return book


def shot(truth, once=(), seed=None, **columns):
    """Corners shot from two control points, but those of `once` from one only."""
    book = FieldBook({"A": (-20, -30), "B": (100, -25), **truth}, seed).control("A", "B")
    return book.sights("A", "B", *truth, **columns).sights("B", "A", *(n for n in truth if n not in once), **columns)


def checked(book, *parcels, network=None, **options):
    return adjust(book.build(parcels=parcels, **network or {}), Options(**options))


def rule_file(folder, *clauses, **head):
    path = folder / "own.json"
    clauses = [{"clause": f"c{number}", **clause} for number, clause in enumerate(clauses, 1)]
    path.write_text(
        json.dumps({"format": 1, "title": "Own", "edition": "1", "source": "me", "clauses": clauses, **head})
    )
    return str(path)
