"""A fitted model: one GP for each output, over phase and task variables."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from functools import cached_property
from operator import matmul
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import FitError, FormatError
from lfd_gp_ros.gp.fitting import Learnt, Training, with_noise
from lfd_gp_ros.gp.likelihood import Likelihood
from lfd_gp_ros.gp.marginals import Marginals
from lfd_gp_ros.gp.noise import Noise, NoiseKernel
from lfd_gp_ros.gp.observations import Observations
from lfd_gp_ros.gp.options import CHOICES, ModelOptions
from lfd_gp_ros.gp.solvers.choice import check_covariance_size
from lfd_gp_ros.gp.state import check_complete, from_state, to_state
from lfd_gp_ros.gp.threads import single_threaded
from lfd_gp_ros.gp.warm_start import Search, carried_over, is_much_the_same

_FEWEST_THREADED_CONDITIONS = 500  # smaller matrices do not repay waking BLAS's threads


class Prediction(NamedTuple):
    """The posterior at one condition, at the taught phases, in the outputs' units.

    Attributes:
        mean: (T, D).
        covariance: (D, T, T), the uncertainty of that mean.
        noise: (T, D), the variance of one demonstration about the mean.
    """

    mean: Floats
    covariance: Floats
    noise: Floats


class Model:
    """Made by `fit` or `from_state`, and never changed after.

    Attributes:
        observations: what it was fitted to.
        options: how.
        solver: the name of the solver in use.
        is_replicated: whether the noise was told from replicates.
        lends: whether it was made by `lending`.
        hyperparameters: of each output, by name, as logarithms or logits for standardised data.
    """

    def __init__(self, training: Training, learnt: Learnt, search: Search | None = None) -> None:
        self.observations, self.options = training.observations, training.design.options
        self.solver, self.hyperparameters = training.solver, learnt.hyperparameters
        self.is_replicated = training.design.is_replicated
        self._training, self._design, self._learnt = training, training.design, learnt
        self._design.check_conditions(learnt.anchors)
        self._noise_kernel = NoiseKernel(self._design.axes, learnt.anchors)
        similarity = self._noise_kernel(self._design.conditions)
        self._processes: dict[int, Likelihood] = {}  # constant outputs have none
        for index in np.flatnonzero(training.scales).tolist():
            data = training.means[index], training.squares[index], learnt.noises[index]
            output = with_noise(*data, similarity)
            self._processes[index] = Likelihood(self._design, output, self.hyperparameters[index])
        if not np.isfinite(self.log_likelihood):
            raise FitError("the likelihood of the demonstrations is not finite")
        self._search = search or Search.of(self.observations, self._processes)
        self.lends = False

    @classmethod
    def fit(
        cls,
        observations: Observations,
        options: ModelOptions | None = None,
        *,
        warm_start: "Model | None" = None,
    ) -> "Model":
        """Learn hyperparameters and noise, and factorise.

        The hyperparameters of `warm_start` are kept if it has the same options and was searched on
        nearly the same data. Any other is ignored.
        """
        chosen = {name: getattr(options or ModelOptions(), name) for name in CHOICES}
        training = Training(observations, ModelOptions(**chosen))
        try:
            with _threads_for(observations):
                warm = warm_start._refitted(training) if warm_start else None
                return warm or cls(training, training.learn())
        except np.linalg.LinAlgError as error:
            raise FitError(f"solver '{training.solver}' lost precision: {error}") from None

    @property
    def log_likelihood(self) -> float:
        """Of the standardised outputs that vary."""
        return sum(process.log_likelihood for process in self._processes.values())

    def predict(self, condition: ArrayLike) -> Prediction:
        """The posterior at one condition (V,). Its size goes as T², so see `marginals` too."""
        query = self._checked(finite_array("a condition", condition)[None])
        phases, outputs = self.observations.means.shape[1:]
        if self._design.is_markov:
            check_covariance_size(phases, outputs)
        mean, covariance = np.zeros((phases, outputs)), np.zeros((outputs, phases, phases))
        scales = self._training.scales
        for index, process in self._processes.items():
            mean[:, index], standardised = process.posterior(query[0])
            np.multiply(standardised, scales[index] ** 2, out=covariance[index])
        return Prediction(self._unscaled(mean), covariance, self._noise(query)[0] * scales**2)

    def marginals(self, condition: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Each (T, D): `predict`, much quicker, with variances in place of the covariance."""
        query = self._checked(finite_array("a condition", condition)[None])
        mean, variance = np.zeros((2, *self.observations.means.shape[1:]))
        if varying := list(self._processes):
            mean[:, varying], variance[:, varying] = self._marginals.at(query[0])
        squares = np.square(self._training.scales)
        return self._unscaled(mean), variance * squares, self._noise(query)[0] * squares

    def mean(self, conditions: ArrayLike, phases: ArrayLike | None = None) -> Floats:
        """(Q, P, D): the posterior mean at conditions (Q, V) and phases (P,), by default taught."""
        queries, design = self._checked(conditions), self._design
        wanted = design.phases if phases is None else finite_array("phases", phases).ravel()
        mean = np.zeros((len(queries), len(wanted), len(self._training.scales)))
        for index, process in self._processes.items():
            cross = process.covariance.over_conditions(queries, design.conditions)
            rows = [own.value @ process.solver.weights for own in cross]
            over_time = process.solver.problem.over_time
            if phases is not None and design.is_markov:
                mean[:, :, index] = over_time[0].product_at(rows[0], wanted)
                continue
            if phases is not None:
                over_time = [k.value for k in process.covariance.over_time(design.phases, wanted)]
            mean[:, :, index] = sum(map(matmul, rows, over_time))
        return self._unscaled(mean)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each (C, T, D): every condition's mean as the others predict it, at the same
        hyperparameters, and the variance of that prediction, less noise."""
        means, variances = np.zeros((2, *self.observations.means.shape))
        for index, process in self._processes.items():
            problem = process.solver.problem
            residuals, expected = process.solver.leave_one_out()
            noise = problem.noise_of_means + process.random_effect / problem.counts[:, None]
            means[:, :, index] = problem.means - residuals
            variances[:, :, index] = np.maximum(expected - noise, 0.0)
        return self._unscaled(means), variances * self._training.scales**2

    def over_conditions(
        self, conditions: ArrayLike, units: Floats
    ) -> Iterator[tuple[Floats, Floats]]:
        """The model with phase averaged out, at conditions (Q, V) and in `units` (D,).

        For each output that varies: the prior covariance (Q, Q), and the variance (Q,) of one
        demonstration.
        """
        queries = self._checked(conditions)
        noise = self._noise(queries).mean(axis=1)
        for index, process in self._processes.items():
            terms = process.covariance.over_conditions(queries, queries)
            scale = (self._training.scales[index] / units[index]) ** 2
            yield scale * sum(term.value for term in terms), scale * noise[:, index]

    def similarity(self, column: int) -> Floats:
        """(L, L): the correlation between the motions learnt for a variable's L categories.

        The other variables are held at the taught condition nearest their middle.
        """
        taught = self._design.conditions
        distances = np.zeros(len(taught))
        for axis in self._design.axes:
            distances += ((taught[:, axis.column] - axis.centre) / axis.spread) ** 2
        queries = np.tile(taught[distances.argmin()], (int(taught[:, column].max()) + 1, 1))
        queries[:, column] = np.arange(len(queries))
        varying = list(self._processes)
        motions = (self.mean(queries) - self._training.offsets)[:, :, varying]
        motions = (motions / self._training.scales[varying]).reshape(len(queries), -1)
        products = motions @ motions.T + 1e-12  # motions that are all nothing are all alike
        norms = np.sqrt(np.diagonal(products))
        return np.clip(products / np.outer(norms, norms), -1.0, 1.0)

    def state(self) -> tuple[dict[str, Any], dict[str, Floats]]:
        """Everything that `from_state` needs: a JSON document, and arrays by name."""
        return to_state(self.observations, self.options, self._learnt, self._search)

    @classmethod
    def from_state(cls, document: Mapping[str, Any], arrays: Mapping[str, Floats]) -> "Model":
        """The model that gave this `state`. Raises `FormatError` if none could have."""
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                observations, options, learnt, search = from_state(document, arrays)
                with _threads_for(observations):
                    model = cls(Training(observations, options), learnt, search)
            for index, process in model._processes.items():
                check_complete(model.hyperparameters[index], process.priors)
            return model
        except (ArithmeticError, AttributeError, FitError, LookupError, TypeError, ValueError) as e:
            raise FormatError(f"the model is damaged: {type(e).__name__}: {e}") from None

    def lending(self) -> "Model":
        """This model as a `warm_start` whose hyperparameters are kept however the data differs."""
        lender = copy(self)
        lender.lends = True
        return lender

    def _refitted(self, training: Training) -> "Model | None":
        learnt = carried_over(self._training, self._learnt, training)
        if not (
            learnt and (self.lends or is_much_the_same(self._training, self._search, training))
        ):
            return None
        model = Model(training, learnt, self._search)
        processes = model._processes
        if any(
            own.priors.keys() != self._processes[n].priors.keys() for n, own in processes.items()
        ):
            return None
        return model if self.lends or self._search.still_fits(processes) else None

    @cached_property
    def _marginals(self) -> Marginals:
        values = [self.hyperparameters[index] for index in self._processes]
        return Marginals(self._design, values, [own.solver for own in self._processes.values()])

    @cached_property
    def _noises(self) -> tuple[Noise, Floats]:
        """The white noise of all the outputs, along a first axis, and their (D,) random effects."""
        phases, outputs = self.observations.means.shape[1:]
        over_time, random_effects = np.zeros((outputs, 1, phases)), np.zeros(outputs)
        for index, process in self._processes.items():
            over_time[index] = process.time_noise
            if not self.is_replicated:  # the scatter of replicates includes it
                random_effects[index] = process.random_effect
        weights = np.broadcast_arrays(*(own.weights for own in self._learnt.noises))
        return Noise(over_time, np.array(weights)), random_effects

    def _noise(self, queries: Floats) -> Floats:
        """(Q, T, D), standardised."""
        white, random_effects = self._noises
        noise = white.over_time * white.factor(self._noise_kernel(queries))
        return noise.transpose(1, 2, 0) + random_effects

    def _unscaled(self, values: Floats) -> Floats:
        return values * self._training.scales + self._training.offsets

    def _checked(self, conditions: ArrayLike) -> Floats:
        queries = finite_array("a condition", conditions)
        self._design.check_conditions(queries)
        return queries


def _threads_for(observations: Observations) -> AbstractContextManager[None]:
    small = len(observations.counts) < _FEWEST_THREADED_CONDITIONS
    return single_threaded() if small else nullcontext()
