"""The inverse of a Cholesky factor, from matrix products.

SciPy's LAPACK routines hold Python's lock, so threads that use them take turns. Products do not.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from scipy.linalg import LinAlgError, get_lapack_funcs

from ..units import Array

#: Up to this size LAPACK is quick enough.
_SMALL = 100
#: While no variance is more than this many times what the other data leave unexplained of one,
#: single precision gives C⁻¹ to about four digits. Most tiles have 4 to 50.
_WELL_CONDITIONED = 100


def whitener(covariance: Array) -> Array:
    """The lower triangular W with W C Wᵀ = I, so that C⁻¹ = WᵀW.

    It raises ``LinAlgError`` unless C is positive definite. W is in single precision, which is
    twice as fast, if C is and if little is lost by it.
    """
    if covariance.dtype == np.float32:
        with suppress(LinAlgError):
            _fill(single := np.zeros_like(covariance), covariance)
            if covariance.diagonal().max() * single.diagonal().max() ** 2 < _WELL_CONDITIONED:
                return single
    result = np.zeros(covariance.shape)
    covariance = np.asarray(covariance, float)
    _fill(result, covariance)
    return result


def _fill(whiten: Array, covariance: Array) -> None:
    """By halves: W₂₂ whitens what the first half leaves of the second, C₂₂ − C₂₁ C₁₁⁻¹ C₁₂."""
    if len(covariance) <= _SMALL:
        cholesky, invert = get_lapack_funcs(("potrf", "trtri"), (covariance,))
        factor, failed = cholesky(covariance, lower=1)
        if failed:
            raise LinAlgError("the covariance is not positive definite")
        whiten[...] = invert(factor, lower=1, overwrite_c=1)[0]
        return
    first, second = np.s_[: len(covariance) // 2], np.s_[len(covariance) // 2 :]
    _fill(whiten[first, first], covariance[first, first])
    links = covariance[second, first] @ whiten[first, first].T
    _fill(whiten[second, second], covariance[second, second] - links @ links.T)
    whiten[second, first] = whiten[second, second] @ (-links @ whiten[first, first])


def precision(whiten: Array) -> Array:
    """C⁻¹ = WᵀW, by halves, which leaves out the products of zeros."""
    if len(whiten) <= _SMALL:
        return whiten.T @ whiten
    first, second = np.s_[: len(whiten) // 2], np.s_[len(whiten) // 2 :]
    result = np.empty_like(whiten)
    links = whiten[second, first]
    np.add(precision(whiten[first, first]), links.T @ links, out=result[first, first])
    result[second, second] = precision(whiten[second, second])
    np.matmul(whiten[second, second].T, links, out=result[second, first])
    result[first, second] = result[second, first].T
    return result
