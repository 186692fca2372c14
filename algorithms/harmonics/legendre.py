"""Sums over degree of fully normalised Legendre functions, along rings of latitude.

With x the sine of geocentric latitude and e(n) = sqrt((n² − m²) / (4n² − 1)), the functions of
one order obey x P(n) = e(n+1) P(n+1) + e(n) P(n−1). Only u(l) = P(m + 2l + 1) / x is recurred,
two degrees at a step, since P(m + 2l) = e(m+2l+1) u(l) + e(m+2l) u(l−1) gives the rest. Blocks of
orders advance together, and matrix products do the summing.
"""

from __future__ import annotations

import numpy as np

from ..feedback import Feedback
from ..units import Array

#: Lifts the sectoral seeds, which fall to 1e-430 at degree 2700, out of underflow.
_LIFT = 1e250
_STEPS = 16
_BLOCK_VALUES = 4096


def sectorals(orders: int, cosine: Array) -> Array:
    """P(m, m) times ``LIFT`` for m below ``orders``, as [order, ring]."""
    m = np.arange(1, orders)
    steps = np.empty((orders, cosine.size))
    steps[0] = _LIFT
    steps[1:] = np.sqrt((2 * m + 1) / (2 * m) * np.where(m == 1, 2, 1))[:, None] * cosine
    with np.errstate(under="ignore"):
        seeds = np.cumprod(steps, axis=0)
    seeds[np.abs(seeds) < 1e-250] = 0.0
    return seeds


def useful_orders(degree: int, cosine: Array) -> int:
    """Orders well above degree × cos(latitude) add nothing."""
    return min(int(degree * np.abs(cosine).max() + 10 * degree ** (1 / 3)) + 10, degree + 1)


def ring_sums(
    coefficients: Array,
    zonals: Array,
    weights: Array,
    sine: Array,
    cosine: Array,
    ratio: Array,
    feedback: Feedback,
) -> Array:
    """Σ weights(n) ratio^n (C − iS)(n, m) P(n, m) over n, as a complex [ring, order] array.

    ``zonals`` stands in for C(n, 0). The field along a ring is the real part of the sum over m of
    the result times exp(imλ).
    """
    degree = weights.size - 1
    orders = useful_orders(degree, cosine)
    seeds = sectorals(orders, cosine * ratio)
    result = np.empty((sine.size, orders), complex)
    powers = np.stack([sine**2, np.ones_like(sine)])
    block = int(np.clip(_BLOCK_VALUES // sine.size, 8, 128))
    for first in feedback.each(range(0, orders, block)):
        m = np.arange(first, min(first + block, orders))
        steps = (degree - first) // 2 + 1
        skewed = np.zeros((m.size, 2, 2 * steps + 2))
        for k, order in enumerate(m):
            skewed[k, :, : degree + 1 - order] = (
                coefficients[:, order, order : degree + 1] * weights[order:]
            )
        if first == 0:
            skewed[0, 0, : degree + 1] = zonals[: degree + 1] * weights
        factors, columns = _prepare(m, skewed, steps)
        seed = seeds[m] * np.sqrt(2 * m + 3)[:, None]
        sums = _recur(factors, columns, seed, powers, ratio) / _LIFT
        total = sums[:, 0:2] * (sine * ratio) + sums[:, 2:4] + sums[:, 4:6] * ratio**2
        result[:, m] = (total[:, 0] - 1j * total[:, 1]).T
    return result


def _prepare(m: Array, skewed: Array, steps: int) -> tuple[Array, Array]:
    """The recurrence's factors as [step, order, 2], and its coefficients as [order, 6, step].

    u(l) is rescaled to v(l) = u(l) / scale(l), so that v(l+1) = (a x² + b) v(l) − v(l−1).
    """
    k = np.arange(2 * steps + 2, dtype=float)
    n = m[:, None] + k
    squared = k * (n + m[:, None]) / (4 * n * n - 1)
    e = np.sqrt(np.abs(squared))
    own, above = e[:, 1:-1:2], e[:, 2::2]
    link = above * e[:, 3::2]
    scale = np.ones((m.size, steps + 1))
    shrink = link[:, :-1] / link[:, 1:]
    scale[:, 2::2] = np.cumprod(shrink[:, 0::2], axis=1)
    scale[:, 3::2] = np.cumprod(shrink[:, 1::2], axis=1)
    a = scale[:, :-1] / (scale[:, 1:] * link)
    factors = np.empty((steps, m.size, 2))
    factors[..., 0] = a.T
    factors[..., 1] = (-a * (squared[:, 1:-1:2] + squared[:, 2::2])).T
    used = scale[:, None, :-1]
    columns = np.empty((m.size, 6, steps))
    np.multiply(skewed[..., 1:-1:2], used, out=columns[:, 0:2])
    np.multiply(skewed[..., 0:-2:2], used * own[:, None], out=columns[:, 2:4])
    np.multiply(skewed[..., 2::2], used * above[:, None], out=columns[:, 4:6])
    return factors, columns


def _recur(factors: Array, columns: Array, seed: Array, powers: Array, ratio: Array) -> Array:
    """Σ columns(l) ratio^2l v(l) over the steps l, as [order, 6, ring]."""
    steps, shape = factors.shape[0], seed.shape
    values = np.zeros((_STEPS + 2, *shape))
    values[1] = seed
    rows = list(values)
    growth = ratio ** (2 * np.arange(_STEPS)[:, None, None])
    sums = np.zeros((shape[0], 6, shape[1]))
    for first in range(0, steps, _STEPS):
        count = min(_STEPS, steps - first)
        np.matmul(
            factors[first : first + count].reshape(-1, 2),
            powers,
            out=values[2 : count + 2].reshape(-1, shape[1]),
        )
        for k in range(count):
            rows[k + 2] *= rows[k + 1]
            rows[k + 2] -= rows[k]
        carry = values[count : count + 2] * ratio ** (2 * count)
        block = values[1 : count + 1]
        block *= growth[:count]
        sums += columns[:, :, first : first + count] @ block.transpose(1, 0, 2)
        values[:2] = carry
    return sums


def squared_sums(variances: Array, sine: Array, cosine: Array, feedback: Feedback) -> Array:
    """Σ variances[k, m, n] P(n, m)² over n, as [k, order, ring]."""
    degree = variances.shape[2] - 1
    seeds = sectorals(degree + 1, cosine)
    previous, current = np.zeros_like(seeds), np.zeros_like(seeds)
    sums = np.zeros((variances.shape[0], *seeds.shape))
    for n in feedback.each(range(degree + 1)):
        m = np.arange(n)[:, None]
        lower = np.sqrt(np.abs(((n - 1) ** 2 - m**2) / (4 * (n - 1) ** 2 - 1)))
        upper = np.sqrt((n**2 - m**2) / (4 * n**2 - 1))
        previous[:n] = (sine * current[:n] - lower * previous[:n]) / upper
        previous, current = current, previous
        current[n] = seeds[n]
        with np.errstate(under="ignore"):
            sums[:, : n + 1] += variances[:, : n + 1, n, None] * (current[: n + 1] / _LIFT) ** 2
    return sums
