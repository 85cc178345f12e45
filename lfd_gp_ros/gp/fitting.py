"""Learns each output's hyperparameters and noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.gp.axes import task_axes, time_axis, varies
from lfd_gp_ros.gp.detail import follow_detail, noise_ceiling, white_variance
from lfd_gp_ros.gp.likelihood import NOISE_FLOOR, Design, Likelihood, Output
from lfd_gp_ros.gp.noise import Noise, NoiseEstimator
from lfd_gp_ros.gp.observations import Observations
from lfd_gp_ros.gp.options import ModelOptions
from lfd_gp_ros.gp.progress import report
from lfd_gp_ros.gp.search import search
from lfd_gp_ros.gp.solvers.choice import SOLVERS, choose_solver, grid_obstacle
from lfd_gp_ros.gp.threads import single_threaded
from lfd_gp_ros.gp.trend_selection import generalised

# A dozen hyperparameters need no more data than this. The posterior uses all of it.
_MOST_SEARCHED_CONDITIONS = 128
_MOST_SEARCHED_ROWS = 800  # conditions × phases, where the grid solver is not exact
_FEWEST_SEARCHED_CONDITIONS = 8  # which still show a trend and a curve

_FIRST_NOISE = 1e-3  # of a standardised output without replicates: 3% of its spread


@dataclass(frozen=True, eq=False)
class Learnt:
    """What is learnt of the outputs, beyond their observations.

    Attributes:
        hyperparameters: of each output; none for a constant one.
        noises: of each output.
        anchors: (A, V), the conditions that the noises' weights belong to.
    """

    hyperparameters: list[dict[str, float]]
    noises: list[Noise]
    anchors: Floats


class Training:
    """Observations made ready for fitting: standardised, and with their solver chosen.

    Attributes:
        offsets, scales: (D,). A constant output has scale 0.
        means, squares: (D, C, T), standardised.
    """

    def __init__(self, observations: Observations, options: ModelOptions) -> None:
        self.observations = observations
        self.solver = choose_solver(observations, options)
        self.design = Design(
            observations.phases,
            observations.conditions,
            observations.counts,
            time_axis(observations.phases),
            task_axes(observations),
            options,
            SOLVERS[self.solver],
        )
        means = np.ascontiguousarray(observations.means.transpose(2, 0, 1))
        squares = np.ascontiguousarray(observations.squares.transpose(2, 0, 1))
        squares = squares * (observations.counts > 1)[:, None]
        offsets = means.mean(axis=(1, 2))
        scatter = (squares / observations.counts[:, None]).mean(axis=(1, 2))
        spreads = np.sqrt(means.var(axis=(1, 2)) + scatter)
        varying = varies(spreads, offsets)
        self.offsets: Floats = np.where(varying, offsets, means[:, 0, 0])
        self.scales: Floats = np.where(varying, spreads, 0.0)
        divisors = np.where(varying, spreads, np.inf)[:, None, None]
        self.means: Floats = (means - offsets[:, None, None]) / divisors
        self.squares: Floats = squares / divisors**2

    def learn(self) -> Learnt:
        """Search for each output's hyperparameters, from scratch."""
        rows = self._searched_rows()
        design = replace(
            self.design, conditions=self.design.conditions[rows], counts=self.design.counts[rows]
        )
        estimate = NoiseEstimator(design)
        silence = Noise(np.zeros(len(design.phases)), np.zeros((len(rows), 1)))
        outputs = zip(self.means[:, rows], self.squares[:, rows], self.scales, strict=True)
        fits: list[tuple[dict[str, float], Noise]] = []
        with single_threaded():  # however many the conditions, these matrices are small
            for means, squares, scale in outputs:
                report(len(fits), len(self.scales))
                fits.append(
                    _learn_output(design, estimate, means, squares) if scale else ({}, silence)
                )
        learnt = Learnt([fit[0] for fit in fits], [fit[1] for fit in fits], design.conditions)
        return learnt if len(rows) == len(self.design.counts) else self.carry_over(learnt)

    def carry_over(self, learnt: Learnt) -> Learnt:
        """Keep what was learnt on like data, but take what this data shows of the noise."""
        design, noises, anchors = self.design, learnt.noises, learnt.anchors
        if design.is_replicated:
            noises, anchors = list(map(NoiseEstimator(design), self.squares)), design.conditions
        noises = [
            replace(noise, ceiling=noise_ceiling(means, design))
            for noise, means in zip(noises, self.means, strict=True)
        ]
        return Learnt(learnt.hyperparameters, noises, anchors)

    def _searched_rows(self) -> Integers:
        """The same for every solver, so that all find the same hyperparameters."""
        conditions, phases, _ = self.observations.means.shape
        most = _MOST_SEARCHED_CONDITIONS
        if grid_obstacle(self.observations, self.design.options):
            most = min(most, max(_MOST_SEARCHED_ROWS // phases, _FEWEST_SEARCHED_CONDITIONS))
        if conditions <= most:
            return np.arange(conditions)
        # Every k-th condition of a grid could share a value; a shuffle does not.
        shuffled = np.random.RandomState(0).permutation(conditions)
        replicated_first = shuffled[np.argsort(self.design.counts[shuffled] == 1, kind="stable")]
        return np.sort((replicated_first if self.design.is_replicated else shuffled)[:most])


def with_noise(means: Floats, squares: Floats, noise: Noise, similarity: Floats) -> Output:
    """An output with its noise worked out at its conditions, given their `NoiseKernel` rows."""
    return Output(means, squares, noise.over_time, noise.factor(similarity), noise.ceiling)


def _learn_output(
    design: Design, estimate: NoiseEstimator, means: Floats, squares: Floats
) -> tuple[dict[str, float], Noise]:
    similarity, ceiling = estimate.similarity, noise_ceiling(means, design)
    start = {"time.length": _first_length(means, design)}
    if design.is_replicated:  # the scatter gives the noise at once, whatever the mean turns out as
        noise = replace(estimate(squares), ceiling=ceiling)
    else:
        noise = Noise(np.full(len(design.phases), _FIRST_NOISE), np.zeros((len(means), 1)), ceiling)
        start["noise"] = math.log(
            min((white_variance(means, design) + NOISE_FLOOR) / _FIRST_NOISE, 1)
        )
    output = with_noise(means, squares, noise, similarity)
    fitted = search(design, output, start)
    if not design.is_replicated and design.options.noise != "constant":
        noise = replace(estimate(squares + _left_out_squares(fitted)), ceiling=ceiling)
        output = with_noise(means, squares, noise, similarity)
        # A second search would hardly move the other hyperparameters.
        fitted = Likelihood(design, output, fitted.values | {"noise": 0.0})
    fitted = follow_detail(design, output, fitted)
    smooth = means if design.is_replicated else means - fitted.residuals
    return generalised(design, smooth, squares, fitted.values), noise


def _first_length(means: Floats, design: Design) -> float:
    """The log length scale at which a Matérn process moves as fast as the means (C, T)."""
    steps = np.square(np.diff(means)).sum() / len(means) * (len(design.phases) - 1)
    return -0.5 * math.log(max(3 / 5 * steps, 4.0))


def _left_out_squares(likelihood: Likelihood) -> Floats:
    """(C, T): squared leave-one-out residuals, less the share that is the mean's uncertainty."""
    solver = likelihood.solver
    return solver.problem.noise * solver.weights**2 / solver.precision_diagonal()
