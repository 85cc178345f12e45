"""The choices that shape a model."""

from dataclasses import dataclass

from lfd_gp_ros.errors import InputError, unknown_name

CHOICES = {
    "composition": ("anova", "product", "sum"),
    "kernel": ("matern52", "squared_exponential"),
    "solver": ("auto", "grid", "replicated", "dense", "markov"),
    "integer_kernel": ("real", "cosine"),
    "warping": ("linear", "piecewise", "normal", "lognormal"),
    "noise": ("separable", "constant", "time", "full"),
    "trend": ("linear", "none"),
}


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """What kind of model to fit. `CHOICES` lists each field's values.

    Attributes:
        composition: how the kernels of phase and of each task variable combine.
        kernel: the kernel of phase and of real variables.
        solver: `auto` is the quickest that is exact: `grid` for few phases, `markov` for many, and
            `replicated` for the options that those two rule out.
        integer_kernel: `real` is `kernel` on the warped value.
        warping: the non-decreasing map that integer variables go through.
        noise: what the noise depends on: nothing, phase, phase times condition (`separable`),
            or both freely (`full`).
        trend: whether real and integer variables also act linearly. Arduengo et al. use `none`.
    """

    composition: str = "anova"
    kernel: str = "matern52"
    solver: str = "auto"
    integer_kernel: str = "real"
    warping: str = "linear"
    noise: str = "separable"
    trend: str = "linear"

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(unknown_name(name, str(value), choices))
