"""The covariance of one output: its kernels composed into a sum of Kronecker products.

    product: σ² ∏ᵢ kᵢ        ANOVA: σ² ∏ᵢ (1 − sᵢ + sᵢ kᵢ)        sum: Σᵢ σᵢ² kᵢ

The inputs i are phase and each task variable (Arduengo et al., RA-L 2021). With a trend, the
numeric variables z, standardised, share one factor: 1 + Σⱼ bⱼ zⱼ zⱼ′ + w ∏ⱼ kⱼ.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.axes import Axis
from lfd_gp_ros.gp.dual import Dual
from lfd_gp_ros.gp.hyperparameters import Hyperparameters, Prior
from lfd_gp_ros.gp.kernels.categorical import categorical_kernel
from lfd_gp_ros.gp.kernels.integer import integer_kernel
from lfd_gp_ros.gp.kernels.real import Kernel, inverse_length, real_kernel
from lfd_gp_ros.gp.kernels.state_space import Chain, MarkovMatrix
from lfd_gp_ros.gp.options import ModelOptions

# Variances are shares of a standardised output's. Few conditions support little beyond a trend.
_VARIANCE = Prior(0.0, 2.0)
_SLOPE_VARIANCE = Prior(math.log(0.1), 2.0)
_NONLINEAR_VARIANCE = Prior(math.log(0.01), 2.0)
_RELEVANCE = Prior(0.0, 3.0)  # wide, so that a variable that does nothing can be ruled out
_ANOVA_SHARE = Prior(1.0, 2.0)  # a logit: an input is expected to matter more than not


class Covariance:
    """k((c, t), (c′, t′)) = Σ over the terms of k_c(c, c′) · k_t(t, t′), at fixed hyperparameters.

    Product and ANOVA have one term. The sum has a second, which is constant over phase.
    """

    def __init__(
        self, hyper: Hyperparameters, time: Axis | None, axes: Sequence[Axis], options: ModelOptions
    ) -> None:
        self._hyper, self._time, self._options = hyper, time, options
        variance = hyper.take("variance", _VARIANCE).exp()
        self._over_time = [self._factor(time) if time else _constant(Dual(1.0))]
        if options.composition != "sum":
            self._over_conditions = [self._product(variance, axes)]
            return
        self._over_conditions = [_constant(variance)]
        if axes:
            self._over_time.append(_constant(Dual(1.0)))
            self._over_conditions.append(reduce(_plus, self._summands(axes)))

    def over_time(self, a: Floats, b: Floats) -> list[Dual]:
        """Each term's (A, B) matrix between phases (A,) and (B,). Its diagonal is 1."""
        return [_filled(kernel(a[:, None], b), (len(a), len(b))) for kernel in self._over_time]

    def in_state_space(self, phases: Floats) -> list[Dual]:
        """`over_time` among phases (T,) as a `MarkovMatrix`, for one term with a Matérn kernel."""
        if self._time is None:
            return [Dual(MarkovMatrix(Chain(phases, 1.0), 1.0, 0.0))]
        inverse = inverse_length(self._hyper, self._time)
        share = self._share(self._time) if self._options.composition == "anova" else Dual(1.0)
        chain = Chain(phases, self._time.extent / inverse.value)
        partials = {name: MarkovMatrix(chain, -own, own) for name, own in share.partials.items()}
        for name, own in inverse.partials.items():
            partials[name] = MarkovMatrix(chain, 0.0, 0.0, -own / inverse.value * share.value)
        return [Dual(MarkovMatrix(chain, 1 - share.value, share.value), partials)]

    def over_conditions(self, a: Floats, b: Floats) -> list[Dual]:
        """Each term's (A, B) matrix between conditions (A, V) and (B, V)."""
        rows, columns, shape = a.T[:, :, None], b.T, (len(a), len(b))
        return [_filled(kernel(rows, columns), shape) for kernel in self._over_conditions]

    def with_condition(self, condition: Floats, conditions: Floats) -> list[Floats]:
        """Each term's (B,) covariances of one condition (V,) with conditions (B, V)."""
        columns, shape = conditions.T, (len(conditions),)
        return [_filled(k(condition, columns), shape).value for k in self._over_conditions]

    def _product(self, variance: Dual, axes: Sequence[Axis]) -> Kernel:
        factors = {axis: _on_column(self._factor(axis), axis) for axis in axes}
        trending = self._trending(axes)
        if not trending:
            return reduce(_times, factors.values(), _constant(variance))
        # Numbers share one factor, so that their trends add up instead of multiplying each other.
        weight = variance * self._hyper.take("nonlinear", _NONLINEAR_VARIANCE).exp()
        nonlinear = reduce(_times, map(factors.pop, trending), _constant(weight))
        trend = self._trend(trending, variance)
        return reduce(
            _times, factors.values(), lambda a, b: trend(a, b) + nonlinear(a, b) + variance
        )

    def _summands(self, axes: Sequence[Axis]) -> list[Kernel]:
        trending = self._trending(axes)
        summands = [self._trend(trending, Dual(1.0))] if trending else []
        for axis in axes:
            prior = _NONLINEAR_VARIANCE if axis in trending else _VARIANCE
            weight = _constant(self._hyper.take(f"{axis.name}.variance", prior).exp())
            summands.append(_times(weight, _on_column(self._factor(axis), axis)))
        return summands

    def _factor(self, axis: Axis) -> Kernel:
        """One input's kernel. For ANOVA it is 1 + v·k, scaled to keep unit variance."""
        if axis.kind == "categorical":
            kernel = categorical_kernel(self._hyper, axis)
        elif axis.kind == "integer":
            kernel = integer_kernel(self._hyper, axis, self._options)
        else:
            kernel = real_kernel(self._hyper, axis, self._options.kernel)
        if self._options.composition != "anova":
            return kernel
        share = self._share(axis)
        rest = 1.0 - share
        return lambda a, b: kernel(a, b) * share + rest

    def _share(self, axis: Axis) -> Dual:
        return self._hyper.take(f"{axis.name}.share", _ANOVA_SHARE).sigmoid()

    def _trending(self, axes: Sequence[Axis]) -> list[Axis]:
        linear = self._options.trend == "linear"
        return [axis for axis in axes if linear and axis.kind != "categorical"]

    def _trend(self, axes: Sequence[Axis], weight: Dual) -> Kernel:
        """A linear kernel. Each of several variables may turn out more or less relevant."""
        variance = self._hyper.take("slope", _SLOPE_VARIANCE).exp() * weight * (1 / len(axes))
        if len(axes) == 1:
            return _line(axes[0], variance)
        relevances = [self._hyper.take(f"{axis.name}.relevance", _RELEVANCE) for axis in axes]
        pairs = zip(axes, relevances, strict=True)
        return reduce(_plus, [_line(axis, variance * own.exp()) for axis, own in pairs])


def _line(axis: Axis, variance: Dual) -> Kernel:
    column, centre, square = axis.column, axis.centre, axis.spread**2
    return lambda a, b: variance * ((a[column] - centre) / square) * (b[column] - centre)


def _constant(value: Dual) -> Kernel:
    return lambda _a, _b: value


def _on_column(kernel: Kernel, axis: Axis) -> Kernel:
    return lambda a, b: kernel(a[axis.column], b[axis.column])


def _plus(first: Kernel, second: Kernel) -> Kernel:
    return lambda a, b: first(a, b) + second(a, b)


def _times(first: Kernel, second: Kernel) -> Kernel:
    return lambda a, b: first(a, b) * second(a, b)


def _filled(matrix: Dual, shape: tuple[int, ...]) -> Dual:
    is_full = getattr(matrix.value, "shape", ())[-2:] == shape
    return matrix if is_full else matrix + np.zeros(shape)
