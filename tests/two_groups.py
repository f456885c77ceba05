"""A survey in a west and an east group, which meet in J1, J2 and J3."""

import numpy as np
from field_book import FieldBook, by_id

TRUTH = {
    "A": (0, 0, 10),
    "B": (20, 210, 14),
    "W1": (110, -30, 12),
    "W2": (120, 240, 19),
    "W3": (90, 100, 11),
    "J1": (230, 0, 15),
    "J2": (215, 110, 13),
    "J3": (240, 220, 22),
    "E1": (350, -20, 18),
    "E2": (340, 230, 25),
    "C": (460, 100, 20),
}
ROUTES = {
    "west": ("A", "W1", "J1", "J2", "J3", "W2", "B", "A", "W3", "J2"),
    "east": ("J1", "E1", "C", "E2", "J3", "E1", "J2"),
}
JUNCTIONS = ("J1", "J2", "J3")
MEASURES = ("east", "north", "height", "sigma_east", "sigma_north", "sigma_height", "ellipse_major", "ellipse_minor")


def two_groups(control="ABC", kinds=("direction", "distance"), own_sets=True, origin=(0, 0, 0), **details):
    book = FieldBook({name: np.add(place, origin) for name, place in TRUTH.items()}, seed=7)
    book.control(*control, **details).rough(*(name for name in TRUTH if name not in tuple(control)))
    for group, route in ROUTES.items():
        book.traverse(*route, kinds=kinds, group=group, set=group if own_sets else "")
    return book


def assert_same_points(result, expected, within=1e-8):
    found = by_id(result)
    for name, row in by_id(expected).items():
        for measure in MEASURES:
            assert (found[name][measure] is None) == (row[measure] is None), (name, measure)
            assert abs((found[name][measure] or 0) - (row[measure] or 0)) <= within, (name, measure)
