"""Nets measured in a random mix of styles: faultless ones close exactly, and none upsets the check."""

import math

import numpy as np
import pytest
from field_book import FieldBook

from misclose.solver.adjustment import solve
from misclose.solver.checks.traverses import check_traverses
from misclose.solver.model.options import Options

SEEDS = range(10)


def random_net(seed, blunders=0.0):
    """A walk through some points, with a few lines across. Gives the book and the walk."""
    random = np.random.default_rng(seed)
    names = [str(number) for number in range(random.integers(4, 14))]
    book = FieldBook({name: random.uniform(0, [600, 600, 40]) for name in names}, seed if blunders else None)
    control = random.choice(names, random.integers(0, 4), replace=False).tolist()
    book.control(*control, **random.choice([{}, {"role": "weighted", "sigma": (0.01, 0.02, 0.01)}]))
    book.rough(*(name for name in names if name not in control), off=0.0)
    lines = [*zip(names, names[1:]), *(random.choice(names, 2, replace=False).tolist() for _ in range(seed % 6))]

    def measure(kind, *ends, **columns):
        error = random.uniform(-3, 3) * (random.random() < blunders)
        if random.random() < 0.94:
            book.measure(kind, *ends, error=error, **{"sigma": random.choice([1e-4, math.nan]), **columns})

    for start, end in lines:
        for kind in random.choice(
            ["distance", "distance", "slope_distance zenith", "distance height_difference"]
        ).split():
            measure(kind, start, end)
        if random.random() < 0.2:
            measure("azimuth", start, end, plan=random.choice(["", "DP 1"]))
    for name in names:
        targets = list(dict.fromkeys(one if other == name else other for one, other in lines if name in (one, other)))
        if random.random() < 0.4:
            for back, ahead in zip(targets, targets[1:]):
                measure("angle", name, ahead, back=back)
        else:
            for number in range(random.integers(1, 3)):
                for target in targets:
                    measure("direction", name, target, set=str(number))
    return book, ",".join(names[seed % 2 : 5 + seed % 4])


def checked(book, walk, seed):
    options = Options(method=("matthias", "compass")[seed % 2], traverse=walk if seed % 3 == 0 else ())
    return check_traverses(solve(book.build(), options))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_faultless_net_closes_and_no_method_moves_it(seed):
    outcome = checked(*random_net(seed), seed)
    assert not [finding for finding in outcome.findings if finding.level == "error"]
    for table in outcome.tables:
        for name in table.data.keys() & {"misclosure", "angular_misclosure", "linear_misclosure_raw", "gap", "shift"}:
            if table.schema.name != "points":
                assert np.nanmax(np.abs(np.array([*table[name], 0], dtype=float))) < 1e-5, (table.schema.name, name)


@pytest.mark.parametrize("seed", SEEDS)
def test_gross_errors_give_an_error_finding_exactly_where_a_verdict_fails(seed):
    outcome = checked(*random_net(seed, blunders=0.08), seed)
    verdicts = [
        row["verdict"] for name in ("traverses", "level_loops", "triangles") for row in outcome.table(name).rows()
    ]
    assert ("fail" in verdicts) == any(finding.level == "error" for finding in outcome.findings)
