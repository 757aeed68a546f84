"""The Karhunen-Loève expansion of a standard normal field on a rectangle, for a separable correlation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import interpolate

# Of the distance over the scale of fluctuation. Each integrates to 1 over the whole line, which defines that scale.
KERNELS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "exponential": lambda t: np.exp(-2 * t),
    "gaussian": lambda t: np.exp(-np.pi * t**2),
    "matern32": lambda t: (1 + 4 * t) * np.exp(-4 * t),
    "cosine_exponential": lambda t: np.exp(-t) * np.cos(t),
    "linear": lambda t: np.maximum(1 - t, 0),
}
MOST_TERMS = 5000
_GRIDS = (256, 512, 1024, 2048)
# A grid resolves a mode only with several nodes to each half wave.
_NODES_PER_MODE = 4
_MOST_BOOST = 4.0


@lru_cache(maxsize=8)
def _axis_modes(kernel: str, n_scales: float, n_nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """The resolved eigenvalues on [0, 1], and the eigenfunctions at even nodes, by the trapezoidal rule."""
    nodes = np.linspace(0, 1, n_nodes)
    root_weights = np.sqrt(np.r_[0.5, np.ones(n_nodes - 2), 0.5] / (n_nodes - 1))
    matrix = KERNELS[kernel](n_scales * np.abs(nodes[:, None] - nodes)) * np.outer(root_weights, root_weights)
    values, vectors = np.linalg.eigh(matrix)
    kept = np.flatnonzero(values > 1e-13)[::-1][: n_nodes // _NODES_PER_MODE]
    modes = vectors[:, kept] / root_weights[:, None]
    # A fixed sign makes a row of coefficients mean the same field on every machine.
    first_clear = (np.abs(modes) > 1e-3).argmax(axis=0)
    return values[kept], modes * np.sign(modes[first_clear, np.arange(len(kept))])


@dataclass(frozen=True, eq=False)
class Expansion:
    """Terms in falling order of variance. Term k is the product of modes ``pairs[:, k]`` of the two axes."""

    modes: tuple[np.ndarray, np.ndarray]
    pairs: np.ndarray
    variances: np.ndarray

    @property
    def error(self) -> float:
        return max(0.0, 1 - float(self.variances.sum()))

    def basis(self, unit_points: np.ndarray) -> np.ndarray:
        """(m, n_terms) at points of the unit square, each row of norm 1.

        The variance of the terms left out goes to the finer half of those kept. The marginal is then exact at
        every point, and averages along a slip surface, which the coarse terms govern, are hardly changed.
        """
        basis = np.sqrt(self.variances)
        for modes, indices, coordinates in zip(self.modes, self.pairs, unit_points.T, strict=True):
            basis = (
                basis * interpolate.CubicSpline(np.linspace(0, 1, len(modes)), modes)(coordinates)[:, indices]
            )
        coarse, fine = np.hsplit(basis, [(basis.shape[1] + 1) // 2])
        wanted, held = 1 - np.sum(coarse**2, axis=1), np.sum(fine**2, axis=1)
        fine *= np.sqrt(np.clip(wanted / np.maximum(held, 1e-300), 1, _MOST_BOOST))[:, None]
        basis /= np.linalg.norm(basis, axis=1, keepdims=True)
        return basis


def expand(kernel: str, n_scales: tuple[float, float], tol: float, most_terms: int) -> Expansion:
    """The fewest terms that leave out at most `tol` of the variance, or the best `most_terms`.

    `n_scales` is each side's length over its scale of fluctuation.
    """
    if max(n_scales) > _GRIDS[-1] / 8:
        raise ValueError(
            f"The bounds span {max(n_scales):,.0f} scales of fluctuation, and at most {_GRIDS[-1] // 8} can "
            "be resolved. Check the units, or use one variable with its variance reduced for averaging."
        )
    grids = [next(size for size in _GRIDS if size >= 8 * span) for span in n_scales]
    while True:
        axes = [_axis_modes(kernel, span, size) for span, size in zip(n_scales, grids, strict=True)]
        products = np.outer(axes[0][0], axes[1][0])
        order = np.argsort(-products.ravel(), kind="stable")[:most_terms]
        order = order[: np.searchsorted(np.cumsum(products.ravel()[order]), 1 - tol) + 1]
        pairs = np.array(np.unravel_index(order, products.shape))
        n_used = pairs.max(axis=1) + 1
        too_coarse = [i for i in (0, 1) if n_used[i] * _NODES_PER_MODE >= grids[i] and grids[i] < _GRIDS[-1]]
        if not too_coarse:
            modes = (axes[0][1][:, : n_used[0]].copy(), axes[1][1][:, : n_used[1]].copy())
            return Expansion(modes, pairs, products.ravel()[order])
        for i in too_coarse:
            grids[i] *= 2
