"""Seeded random networks against known truth."""

import numpy as np
import pytest
from sketch import Outcome, Sketch, planted


def mixed(seed):
    """A few points with barely enough directions, angles, azimuths and distances."""
    chance = np.random.default_rng(seed)
    count, fixed = int(chance.integers(5, 12)), int(chance.integers(2, 5))
    names = [f"N{k}" for k in range(count)]
    sketch = Sketch(" ".join(names[:fixed]), seed, **{name: chance.uniform(0, 500, 2) for name in names})
    share = chance.dirichlet([1, 1, 1, 0.2])
    for kind in chance.choice(["directions", "distance", "angle", "azimuth"], int(2.6 * (count - fixed)) + 1, p=share):
        a, b, c, d = chance.choice(names, 4, replace=False)
        if kind == "directions":
            sketch.directions(a, f"{b} {c} {d}")
        elif kind == "angle":
            sketch.angle(a, b, c)
        else:
            sketch.measure(kind, f"{a}-{b}")
    return sketch


def computed(network, position):
    """Bearings, angles and distances at these positions, without orientations."""
    rows = network.observations
    fore, back = (position[end] - position[rows.station] for end in (rows.target, rows.back))
    angle = np.arctan2(*fore.T) - (rows.back >= 0) * np.arctan2(*back.T)
    return np.where(rows.angular, angle, np.hypot(*fore.T))


def point_sigmas(network, truth):
    """From a dense numerical design matrix at the truth. Huge for a point that is not determined."""
    rows, free = network.observations, np.isnan(network.points.position[:, :2])
    columns = []
    for index in np.flatnonzero(free):
        step = 1e-3 * (np.arange(free.size) == index).reshape(free.shape)
        columns.append((computed(network, truth[:, :2] + step) - computed(network, truth[:, :2] - step)) / 2e-3)
    columns += [100.0 * (rows.orientation == number) for number in range(rows.orientation.max() + 1)]
    _, size, axes = np.linalg.svd(np.array(columns).T / rows.sigma[:, None])
    size = np.append(size, np.zeros(len(axes) - len(size)))
    sigma = np.zeros(free.shape)
    sigma[free] = np.linalg.norm(axes / np.maximum(size, 1e-6)[:, None], axis=0)[: free.sum()]
    return np.hypot(*sigma.T)


@pytest.mark.parametrize("seed", [*range(20), 141])
def test_a_determined_point_is_placed_rightly_or_called_ambiguous(seed):
    outcome = mixed(seed).solve()
    determined = point_sigmas(outcome.network, outcome.truth) < 0.3
    named = [name for finding in outcome.start.findings if finding.level == "error" for name in finding.points]
    assert (np.isin(outcome.network.points.ids, named) | (outcome.errors < 5))[determined].all()


def lattice(side, kind, seed=0, fixed=None):
    """A jittered grid in which each point sees its eight neighbours. The corners are control."""
    chance = np.random.default_rng(seed)
    cells = [(i, j) for i in range(side) for j in range(side)]
    truth = {f"{i}_{j}": 100 * np.array([i, j]) + chance.uniform(-25, 25, 2) for i, j in cells}
    sketch = Sketch(fixed or " ".join(f"{i}_{j}" for i in (0, side - 1) for j in (0, side - 1)), seed, **truth)
    for i, j in cells:
        name = f"{i}_{j}"
        near = [n for a in (-1, 0, 1) for b in (-1, 0, 1) if (n := f"{i + a}_{j + b}") in truth and n != name]
        if kind == "direction":
            sketch.directions(name, " ".join(near))
        else:
            sketch.measure(kind, " ".join(f"{name}-{other}" for other in near if other > name))
    return sketch


@pytest.mark.parametrize("kind", ["direction", "distance"])
def test_a_net_of_one_kind_is_placed_from_far_control(kind):
    assert lattice(14, kind).solve().is_right(0.5)


def test_a_net_of_distances_on_two_control_points_may_be_mirrored():
    outcome = lattice(4, "distance", fixed="0_0 3_1").solve()
    assert len(outcome.unplaced) == 14 and outcome.codes == ["ambiguous_position"]


def test_a_triangulation_takes_its_scale_from_a_base_line():
    assert (
        lattice(5, "direction", fixed="0_0")
        .measure("distance", "3_3-4_4")
        .measure("azimuth", "0_4-1_4")
        .solve()
        .is_right()
    )


@pytest.mark.parametrize(
    ("kind", "cause"), [("direction", "half circle"), ("direction", "swapped ids"), ("distance", "digit")]
)
def test_one_mistake_does_not_spoil_a_net_of_one_kind(kind, cause):
    clean = lattice(6, kind).solve()
    for seed in range(4):
        assert Outcome(planted(clean.network, cause, np.random.default_rng(seed)), clean.truth).is_right(1.5), seed
