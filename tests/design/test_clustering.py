import numpy as np
import pytest
from scipy.special import rel_entr

from nbib_hw.design.clustering import (
    kl_means,
    merge_cells,
    merge_centroids,
    posteriors,
    seed_centroids,
)

ROTATIONS = (np.arange(4)[:, None] + np.arange(4)) % 4


@pytest.mark.parametrize("q", [2, 4, 8, 16])
def test_each_cell_takes_the_centroid_of_least_divergence(q):
    rng = np.random.default_rng(q)
    joint, centroids = rng.random((700, q)), posteriors(rng.random((9, q)))
    divergences = rel_entr(posteriors(joint)[:, None], centroids).sum(axis=2)
    labels, _ = kl_means(joint, centroids, 1)
    np.testing.assert_allclose(
        divergences[np.arange(700), labels], divergences.min(axis=1), atol=1e-5
    )


@pytest.mark.parametrize("start", [seed_centroids, merge_centroids])
def test_planted_classes_are_found_under_their_maps(start):
    rng = np.random.default_rng(0)
    planted = np.array([[0.4, 0.3, 0.2, 0.1], [0.7, 0.02, 0.08, 0.2], [0.97, 0.01, 0.01, 0.01]])
    joint = np.array([np.roll(planted[i % 3], rng.integers(4)) for i in range(300)])
    joint *= rng.uniform(0.99, 1.01, joint.shape)
    labels, centroids = kl_means(joint, start(joint, 3, rng, ROTATIONS), 20, ROTATIONS)
    aligned = np.take_along_axis(joint, ROTATIONS[labels % 4], axis=1)
    np.testing.assert_allclose(aligned, centroids[labels // 4], rtol=0.03)
    np.testing.assert_allclose(posteriors(merge_cells(joint, labels, 3, ROTATIONS)), centroids)


def test_an_unused_centroid_moves_to_the_worst_served_cell():
    joint = np.array([[0.5, 0.5], [0.55, 0.45], [0.99, 0.01]])
    labels, _ = kl_means(joint, np.array([[0.6, 0.4], [1e-9, 1]]), 5)
    assert labels.tolist() == [0, 0, 1]


def test_impossible_and_certain_cells_and_spare_centroids_do_no_harm():
    joint = np.array([[0, 0], [1e-200, 0], [0, 1], [0.5, 0.5]])
    labels, centroids = kl_means(joint, seed_centroids(joint, 8, np.random.default_rng(0)), 10)
    np.testing.assert_allclose(centroids[labels[2:]], joint[2:], atol=1e-9)
    assert np.isfinite(np.log(centroids)).all()
