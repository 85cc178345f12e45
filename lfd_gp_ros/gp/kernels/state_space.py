"""The Matérn 5/2 kernel over phase as a Markov chain, so that no (T, T) matrix is ever made.

With phase d in units of ℓ/√5, the state x = (f, (∂ + 1) f, (∂ + 1)² f) follows
xₜ = Fₜ xₜ₋₁ + N(0, Qₜ), where Fᵢⱼ = e⁻ᵈ dʲ⁻ⁱ / (j − i)! is upper triangular (Hartikainen and
Särkkä, MLSP 2010, in the Jordan basis). A linear recursion is a banded triangular system, which
LAPACK solves without a loop in Python.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.special import gammainc

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.matern import DECAY, matern52

DIFFUSION = 16 / 3  # of the last state, which gives f unit variance

_FORGOTTEN = 60.0  # a step after which the correlation is below rounding
# Qᵢⱼ = DIFFUSION ∫ e⁻²ˢ sᵃ⁺ᵇ / (a! b!) ds, with a = 2 − i and b = 2 − j. This is its limit.
_STATIONARY = DIFFUSION * np.array(
    [[math.comb(a + b, a) / 2 ** (a + b + 1) for b in (2, 1, 0)] for a in (2, 1, 0)]
)
_POWERS = np.add.outer([2, 1, 0], [2, 1, 0])
# The kernel, and its derivative by log ℓ, as multiples of e⁻ᵈ (d³/6, d²/2, d, 1).
_POLYNOMIALS = np.array([[0, 2 / 3, 1, 1], [2, 2 / 3, 0, 0]])


class Chain:
    """The process at T phases that never fall, with unit variance and a given length scale.

    Attributes:
        steps: (T,), to each phase from the one before. The first is from far away.
        decays: (4, T), e⁻ᵈ dᵏ / k! of each step d, which is the k-th diagonal of its F.
    """

    def __init__(self, phases: Floats, length: float) -> None:
        self.phases, self.length = phases, length
        self.steps = np.full(len(phases), _FORGOTTEN)
        np.minimum((phases[1:] - phases[:-1]) * (DECAY / length), _FORGOTTEN, out=self.steps[1:])
        self.decays = _poisson(self.steps, 4)
        self.decays[:, 0] = 0.0

    @cached_property
    def process_noise(self) -> Floats:
        """(3, 3, T): each step's Q. Only sums, so that it is exact however short the step."""
        terms = _poisson(2 * self.steps, 6)[1:]
        terms[-1] = gammainc(5, 2 * self.steps)
        return terms[::-1].cumsum(axis=0)[::-1][_POWERS] * _STATIONARY[:, :, None]

    def band(self, order: int) -> Floats:
        """(T, 4, 5): xₜ − Fₜ xₜ₋₁ for `solve_band`, with `order` of the four states moved on."""
        band = np.zeros((len(self.steps), 4, 5))
        for power in range(order):
            band[:-1, power:order, 4 - power] = -self.decays[power, 1:, None]
        return band

    def convolve(self, rows: Floats, polynomial: Floats) -> Floats:
        """Rows (..., T) times the matrix e⁻ᵈ (d³/6, d²/2, d, 1) · `polynomial` (4,)."""
        earlier = np.zeros((*rows.shape, 4))
        earlier[..., 3] = rows
        later = solve_band(self._moments, rows[..., None] * polynomial, transpose=True)[..., 3]
        return solve_band(self._moments, earlier) @ polynomial + later - polynomial[3] * rows

    @cached_property
    def _moments(self) -> Floats:
        return self.band(4)


@dataclass(frozen=True, eq=False)
class MarkovMatrix:
    """Stands for the (T, T) matrix `constant` + `matern` · K + `slope` · ∂K/∂log ℓ of a chain."""

    chain: Chain
    constant: float
    matern: float
    slope: float = 0.0

    __array_ufunc__ = None  # so that `array @ matrix` comes here

    @property
    def shape(self) -> tuple[int, int]:
        """(T, T)."""
        return len(self.chain.steps), len(self.chain.steps)

    def __rmatmul__(self, rows: Floats) -> Floats:
        varying = self.chain.convolve(rows, np.dot((self.matern, self.slope), _POLYNOMIALS))
        return varying + self.constant * rows.sum(axis=-1, keepdims=True)

    def product_at(self, rows: Floats, phases: Floats) -> Floats:
        """(R, P): rows (R, T) times the matrix between the chain's phases and any others (P,)."""
        merged, places = np.unique(np.append(self.chain.phases, phases), return_inverse=True)
        spread = np.zeros((len(rows), len(merged)))
        spread[:, places[: rows.shape[1]]] = rows
        whole = MarkovMatrix(Chain(merged, self.chain.length), self.constant, self.matern)
        return (spread @ whole)[:, places[rows.shape[1] :]]

    def dense(self) -> Floats:
        """(T, T), of one that has no `slope`."""
        scaled = self.chain.phases / self.chain.length
        return self.constant + self.matern * matern52(scaled[:, None] - scaled)


def solve_band(band: Floats, sides: Floats, *, transpose: bool = False) -> Floats:
    """Solve a unit lower triangular system for each of `sides`, which it overwrites.

    The last axis of `band` holds a column from its diagonal down. Its other axes count the
    unknowns, and are the last axes of `sides`.
    """
    columns = band.reshape(-1, band.shape[-1])
    solved, _ = lapack.dtbtrs(
        columns.T,
        sides.reshape(-1, len(columns)).T,
        uplo="L",
        trans="T" if transpose else "N",
        diag="U",
        overwrite_b=True,
    )
    return solved.T.reshape(sides.shape)


def _poisson(means: Floats, count: int) -> Floats:
    """(count, T): e⁻ᵐ mᵏ / k!."""
    terms = np.empty((count, len(means)))
    terms[0] = np.exp(-means)
    for power in range(1, count):
        terms[power] = terms[power - 1] * means / power
    return terms
