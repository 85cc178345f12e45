"""Compound symmetry: k(u, u′) = 1 if u = u′, and else ρ(group of u, group of u′).

After Roustant et al., "Group Kernels for Gaussian Process Metamodels with Categorical Inputs",
SIAM/ASA JUQ 2020. Without groups there is one ρ.

Each group has a common part, and the groups' common parts are correlated by a matrix built from
its own Cholesky factor. The rest of a category's variance sums to zero within its group. Both are
positive semidefinite whatever the hyperparameters, and so is their sum.
"""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.gp.axes import Axis
from lfd_gp_ros.gp.dual import Dual
from lfd_gp_ros.gp.hyperparameters import Hyperparameters, Prior
from lfd_gp_ros.gp.kernels.real import Kernel


def categorical_kernel(hyper: Hyperparameters, axis: Axis) -> Kernel:
    """1 for equal categories, and else a correlation that depends on their two groups."""
    if not axis.is_grouped:
        drop = _within(_common_share(hyper, axis, 0), len(axis.groups)) - 1.0
        return lambda a, b: drop * (a != b) + 1.0
    correlations = _correlations(hyper, axis)

    def kernel(a: Floats, b: Floats) -> Dual:
        rows, columns = axis.groups[a.astype(np.intp)], axis.groups[b.astype(np.intp)]
        return correlations.map(lambda table: table[..., rows, columns]) * (a != b) + (a == b)

    return kernel


def _correlations(hyper: Hyperparameters, axis: Axis) -> Dual:
    """(G, G): between two different categories, by group."""
    sizes = np.bincount(axis.groups)
    identity = np.eye(len(sizes))
    within, common = Dual(0.0), Dual(np.ones((len(sizes), 1)))
    for group in np.flatnonzero(sizes > 1).tolist():
        share = _common_share(hyper, axis, group)
        within = within + _within(share, sizes[group]) * np.diag(identity[group])
        common = common + (share - 1.0) * identity[:, [group]]
    factor = Dual(identity)
    for row, column in zip(*np.tril_indices(len(sizes), -1), strict=True):
        entry = hyper.take(f"{axis.name}.between{row}_{column}", Prior(0.0, 2.0, -30.0, 30.0))
        factor = factor + entry * np.outer(identity[row], identity[column])
    squares = (factor * factor).map(lambda rows: rows.sum(axis=-1, keepdims=True))
    factor = factor * (common * squares**-1) ** 0.5
    left = factor.map(lambda rows: rows[..., None, :])
    right = factor.map(lambda rows: rows[..., None, :, :])
    return (left * right).map(lambda terms: terms.sum(axis=-1)) * (1 - identity) + within


def _common_share(hyper: Hyperparameters, axis: Axis, group: int) -> Dual:
    return hyper.take(f"{axis.name}.common{group}", Prior(0.5, 2.0)).sigmoid()


def _within(share: Dual, size: int) -> Dual:
    """A correlation in (−1 / (size − 1), 1), which is the whole valid range."""
    return share * (size / (size - 1)) - 1 / (size - 1)
