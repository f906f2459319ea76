"""The segmented regression against dense least squares."""

import numpy as np
import pytest

from pvlib_course.features import _points, _segments


def dense(x, y, weights, corners):
    hats = np.array([np.interp(x, corners, unit) for unit in np.eye(len(corners))]).T
    covariance = np.linalg.inv(hats.T @ (weights[:, None] * hats))
    heights = covariance @ hats.T @ (weights * y)
    return heights, covariance, weights @ (hats @ heights - y) ** 2


@pytest.mark.parametrize("seed", range(3))
def test_it_is_backward_elimination_by_weighted_least_squares(seed, either_path):
    rng = np.random.default_rng(seed)
    x, noise = np.sort(rng.random(30)), rng.uniform(0.005, 0.02, 30)
    y, weights = np.cos(6 * x) + rng.normal(0, noise), noise**-2
    corners = x
    while True:
        squares = dense(x, y, weights, corners)[2]
        trials = [np.delete(corners, k) for k in range(1, len(corners) - 1)]
        costs = [dense(x, y, weights, trial)[2] - squares for trial in trials]
        if min(costs) >= _segments.PENALTY:
            break
        corners = trials[np.argmin(costs)]
    found = _segments.regress(x, y, weights)
    for ours, theirs in zip(found, (corners, *dense(x, y, weights, corners)[:2]), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-15)


def test_noise_in_voltage_is_told_from_noise_in_current():
    rng = np.random.default_rng(0)
    x = np.linspace(0, 1, 600)
    y = np.minimum(1, 5 * (1 - x)) + rng.normal(0, 5e-4, 600)
    x_noise, y_noise = _points.noise(x + rng.normal(0, 3e-4, 600), y)
    assert (x_noise, y_noise) == pytest.approx((3e-4, 5e-4), rel=0.25)
