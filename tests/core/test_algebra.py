import numpy as np
import pytest
from scipy import linalg, sparse

from misclose.solver.algebra.least_squares import LeastSquares

NO_ROWS = np.empty(0)


def random_design(size, seed, differences=False):
    """Rows that tie near unknowns together, like a network's."""
    random = np.random.default_rng(seed)
    first = np.tile(np.arange(size), 4)
    columns = (first[:, None] + random.integers(0, 25, (len(first), 4)) * [0, 1, 1, 1]) % size
    values = random.normal(size=columns.shape)
    if differences:
        values -= values.mean(axis=1, keepdims=True)
    rows = np.repeat(np.arange(len(first)), 4)
    return sparse.csr_matrix((values.ravel(), (rows, columns.ravel())), shape=(len(first), size))


def system(design, constraints=None):
    size = design.shape[1]
    return LeastSquares(design, sparse.csr_matrix((0, size) if constraints is None else constraints), np.arange(size))


@pytest.mark.parametrize("size", [3, 70, 600])
def test_the_selected_inverse_matches_the_dense_one(size):
    design = random_design(size, seed=size)
    dense = np.linalg.inv((design.T @ design).toarray())
    expected = np.einsum("ij,jk,ik->i", design.toarray(), dense, design.toarray(), optimize=True)
    np.testing.assert_allclose(system(design).cofactors().products(design, design), expected, rtol=1e-9)


@pytest.mark.parametrize("count", [5, 500])
def test_pairs_outside_the_factor_are_computed_too(count):
    design = random_design(600, seed=1)
    dense = np.linalg.inv((design.T @ design).toarray())
    first, second = np.random.default_rng(2).integers(0, 600, (2, count))
    unit = sparse.identity(600, format="csr")
    found = system(design).cofactors().products(unit[first], unit[second])
    np.testing.assert_allclose(found, dense[first, second], rtol=1e-8, atol=1e-14)


def test_an_entry_that_cancels_to_zero_still_has_its_inverse():
    design = sparse.csr_matrix([[1.0, 1, 0], [1, -1, 0], [1, 0, 1], [0, 1, 1], [0, 0, 1]])
    dense = design.toarray()
    expected = np.diag(dense @ np.linalg.inv(dense.T @ dense) @ dense.T)
    np.testing.assert_allclose(system(design).cofactors().products(design, design), expected)


def test_a_datum_over_all_unknowns_gives_the_pseudo_inverse():
    design = random_design(150, seed=3, differences=True)
    right = np.random.default_rng(4).normal(size=design.shape[0])
    solved = system(design)
    solved.set_datum(np.arange(150))
    pseudo = np.linalg.pinv(design.toarray(), rcond=1e-10)
    assert solved.normal.defect == 1
    np.testing.assert_allclose(solved.step(right, NO_ROWS, np.zeros(150)), pseudo @ right, atol=1e-10)
    np.testing.assert_allclose(solved.cofactors().block(sparse.identity(150)), pseudo @ pseudo.T, atol=1e-10)


def test_constraints_match_the_bordered_system_even_when_one_is_repeated():
    design, random = random_design(80, seed=5), np.random.default_rng(6)
    constraints, wanted, right = random.normal(size=(3, 80)), random.normal(size=3), random.normal(size=320)
    bordered = np.linalg.inv(
        np.block([[(design.T @ design).toarray(), constraints.T], [constraints, np.zeros((3, 3))]])
    )
    solved = system(design, constraints[[0, 1, 2, 0]])
    assert solved.binding == 3
    expected = (bordered @ np.concatenate([design.T @ right, wanted]))[:80]
    np.testing.assert_allclose(solved.step(right, wanted[[0, 1, 2, 0]], NO_ROWS), expected, atol=1e-10)
    np.testing.assert_allclose(solved.cofactors().block(sparse.identity(80)), bordered[:80, :80], atol=1e-10)


@pytest.mark.parametrize("pairs", [2, 300])
def test_every_loose_unknown_is_found(pairs):
    loose = sparse.block_diag([np.array([[np.cos(k), np.sin(k)]]) for k in range(1, pairs + 1)])
    solved = system(sparse.block_diag([random_design(50, seed=7), loose], format="csr"))
    assert solved.normal.defect == pairs
    assert solved.undetermined.tolist() == [False] * 50 + [True] * 2 * pairs


def test_a_matrix_too_soft_for_plain_normal_equations_keeps_its_digits():
    # Second differences, as along an open traverse: AᵀA has a condition of 1e16, and A⁻¹ is known in closed form.
    size = 8000
    design = sparse.diags([1.0, -2.0, 1.0], [0, -1, -2], shape=(size, size), format="csr")
    solved = system(design)
    last = sparse.identity(size, format="csr")[-1]
    assert solved.normal.defect == 0
    assert solved.cofactors().products(last, last)[0] == pytest.approx(size * (size + 1) * (2 * size + 1) / 6, rel=1e-5)


def test_soft_and_loose_unknowns_are_told_apart_among_many():
    chain = sparse.diags([1.0, -2.0, 1.0], [0, -1, -2], shape=(3000, 3000))
    solved = system(sparse.block_diag([chain, linalg.block_diag(*[[[1.0, 2.0]]] * 100)], format="csr"))
    assert solved.normal.defect == 100
    assert solved.undetermined.tolist() == [False] * 3000 + [True] * 200
