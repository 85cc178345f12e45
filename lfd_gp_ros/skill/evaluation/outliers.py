"""Demonstrations that look wrong: mislabelled, aborted, or taking another route."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.errors import listed, quoted
from lfd_gp_ros.gp import single_threaded
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.skill.evaluation.labels import contradicts
from lfd_gp_ros.skill.evaluation.leave_one_out import Paths, distances
from lfd_gp_ros.skill.fidelity import screening
from lfd_gp_ros.skill.fidelity.curves import Curve
from lfd_gp_ros.skill.fidelity.review import Review
from lfd_gp_ros.skill.skill import Skill
from lfd_gp_ros.skill.task.encoding import decode_task

_FEWEST = 4  # demonstrations, below which there is no telling what is usual
_ROUNDS = 8
_ONE_AT_ONCE_IN = 20  # demonstrations of a category
_FAR = 3.5  # usual distances from what the others predict
_FAR_IF_EXPLAINED = 1.5  # the same, where another label or an early end accounts for it
_EXPLAINED = 0.6  # of the distance, left by such an account
_MATERIAL = 0.2  # of the motion's size; nobody minds less, however steady the teacher
_ROUTES_APART = 0.3  # likewise


@dataclass(frozen=True)
class Suspect:
    """A demonstration that looks wrong, by its `index` among those given and its `id`, if any."""

    index: int
    id: str
    reason: str

    @property
    def name(self) -> str:
        """As a message calls it."""
        return f"demonstration {quoted(self.id) if self.id else self.index}"

    def __str__(self) -> str:
        return f"{self.name} {self.reason}"


def find_suspects(skill: Skill, demonstrations: Iterable[Demonstration]) -> list[Suspect]:
    """Those of a skill's demonstrations that lie far from what the others predict, in order.

    They are those that a fit leaves out, and those that only the fitted model shows to be odd.
    """
    every = list(demonstrations)
    if len(every) < screening.FEWEST:
        return []
    reasons = Review(every, skill.names, skill.options).odd
    if len(every) >= _FEWEST:
        with single_threaded():
            inquiry = _Inquiry(skill, Paths(skill, every))
            reasons |= inquiry.outliers()
            reasons |= dict(inquiry.second_routes())
    return [Suspect(index, every[index].id, reasons[index]) for index in sorted(reasons)]


class _Inquiry:
    """Sets the worst aside and looks again, since one that is wrong makes the others look wrong."""

    def __init__(self, skill: Skill, taught: Paths) -> None:
        self._variables, self._taught = skill.inputs, taught
        self._labelled = {each.name for each in skill.variables}  # the rest were worked out
        self._trust(np.ones(len(taught.points), dtype=bool))

    def outliers(self) -> dict[int, str]:
        """Why each of those that stand alone looks wrong."""
        # Among a few, the worst hides by drawing the others' predictions its way.
        aside = self._worst(np.flatnonzero(self._gaps > _MATERIAL * self._sizes * self._doubts))
        reasons: dict[int, str] = {}
        for _ in range(_ROUNDS):
            trusted = np.isin(np.arange(len(self._trusted)), aside, invert=True)
            if 2 * trusted.sum() <= len(trusted):
                break
            self._trust(trusted)
            reasons = self._reasons()
            if reasons.keys() == set(aside):
                break
            new = np.array([index for index in reasons if trusted[index]], dtype=np.intp)
            aside = [index for index in aside if index in reasons] + self._worst(new)
        return reasons

    def second_routes(self) -> Iterator[tuple[int, str]]:
        """The fewer of like demonstrations that fall in two groups, with the mean in between."""
        taught = self._taught
        replicated = self._counts[taught.labels] >= _FEWEST
        groups = np.where(replicated, taught.labels, -1 - taught.categories)
        for group in np.unique(groups):
            members = np.flatnonzero((groups == group) & self._trusted)
            if len(members) < _FEWEST:
                continue
            paths = taught.points[members] - (self._expected[members] if group < 0 else 0.0)
            fewer = members[_second_group(paths, _ROUTES_APART * self._sizes[members].mean())]
            for index in fewer.tolist():
                yield (
                    index,
                    (
                        f"is one of {len(fewer)} that take another route than"
                        f" {len(members) - len(fewer)} like them:"
                        " the mean runs where no one went"
                    ),
                )

    def _worst(self, indices: Integers) -> list[int]:
        """The worst few of each category. The rest may look wrong only because of them."""
        categories, surprises = (
            self._taught.categories[indices],
            (self._gaps / self._doubts)[indices],
        )
        worst = []
        for category in np.unique(categories):
            own = np.flatnonzero(categories == category)
            most = 1 + np.count_nonzero(self._taught.categories == category) // _ONE_AT_ONCE_IN
            worst += indices[own[np.argsort(-surprises[own])[:most]]].tolist()
        return worst

    def _trust(self, trusted: np.ndarray) -> None:
        taught, self._trusted = self._taught, trusted
        self._means, self._counts = taught.means(trusted)
        self._expected, self._doubts = taught.expected(trusted)
        self._gaps = distances(taught.points - self._expected)
        self._sizes = distances(self._expected - self._expected.mean(axis=1, keepdims=True))

    def _reasons(self) -> dict[int, str]:
        surprises = self._gaps / self._doubts
        usual = _usual(surprises, self._taught.categories, self._trusted)
        odd = (surprises > _FAR_IF_EXPLAINED * usual) & (surprises > _MATERIAL * self._sizes)
        reasons = {}
        for index in np.flatnonzero(odd).tolist():
            if self._like_a_neighbour(index):
                continue
            left, reason = min(self._other_label(index), self._early_end(index))
            if left < min(_EXPLAINED * self._gaps[index], _FAR * usual[index]):
                reasons[index] = reason
            elif surprises[index] > _FAR * usual[index]:
                reasons[index] = "takes another route than those like it"
        return reasons

    def _like_a_neighbour(self, index: int) -> bool:
        """With no replicate to compare with, a sharp change in the task explains as much."""
        label = self._taught.labels[index]
        if self._counts[label] > self._trusted[index]:
            return False
        near = self._taught.nearest_conditions(label, self._counts > 0)
        gaps = distances(self._means[near] - self._taught.points[index])
        return bool(
            np.any(gaps < max(_EXPLAINED * self._gaps[index], _MATERIAL * self._sizes[index]))
        )

    def _other_label(self, index: int) -> tuple[float, str]:
        taught = self._taught
        gaps = np.where(self._counts, distances(self._means - taught.points[index]), np.inf)
        gaps[taught.labels[index]] = np.inf
        own, other = (
            decode_task(self._variables, taught.conditions[row])
            for row in (taught.labels[index], gaps.argmin())
        )
        differing = [
            variable.name
            for column, variable in enumerate(self._variables)
            if variable.name in self._labelled
            and self._seems_otherwise(index, column, int(gaps.argmin()))
        ]
        if not differing:
            return np.inf, ""
        said, seems = (
            listed(f"{name}={task[name]}" for name in differing) for task in (own, other)
        )
        return float(gaps.min()), f"may be mislabelled: it says {said} but looks like {seems}"

    def _seems_otherwise(self, index: int, column: int, condition: int) -> bool:
        """Whether a demonstration may have the value that another condition has in a column."""
        taught = self._taught
        numbers = taught.conditions[taught.labels, column]
        said, seems = numbers[index], taught.conditions[condition, column]
        if said == seems or self._variables[column].categories:
            return bool(said != seems)
        like = self._trusted & (
            taught.categories == taught.categories[taught.labels == condition][0]
        )
        like[index] = False
        return contradicts(taught.points[index], said, seems, taught.points[like], numbers[like])

    def _early_end(self, index: int) -> tuple[float, str]:
        """How far it is from the beginning of what was expected, if it stops short of the rest."""
        path, expected = self._taught.points[index], self._expected[index]
        steps = np.arange(len(path), dtype=float)
        whole, gap = Curve(steps, expected), float(np.linalg.norm(path - expected, axis=1).max())
        share = screening.share_done(Curve(steps, path), whole, gap)
        return float(distances(whole.offsets(path))) if share else np.inf, screening.aborted(share)


def _usual(surprises: Floats, categories: Integers, trusted: np.ndarray) -> Floats:
    """(N,): the median over all categories, raised for one that is taught less steadily."""
    usual = np.full(len(categories), np.median(surprises[trusted]))
    for category in np.flatnonzero(np.bincount(categories[trusted]) > _FEWEST):
        own = categories == category
        usual[own] = np.sqrt(
            usual[own] * np.maximum(np.median(surprises[own & trusted]), usual[own])
        )
    return usual


def _second_group(paths: Floats, least_gap: float) -> np.ndarray:
    """(N,) booleans: the smaller of two groups of paths that are well apart; else none."""
    centred = (paths - paths.mean(axis=0)).reshape(len(paths), -1)
    sides = centred @ centred[np.square(centred).sum(axis=1).argmax()] > 0
    for _ in range(2):  # of two-means
        sides = centred @ centred[sides].sum(axis=0) > 0
    fewer = sides if 2 * sides.sum() <= len(sides) else ~sides
    if fewer.sum() < 2:
        return np.zeros_like(fewer)
    centres = np.array([paths[~fewer].mean(axis=0), paths[fewer].mean(axis=0)])
    gap, freedom = distances(centres[0] - centres[1]), len(paths) - 2
    scatter = np.sqrt(np.square(distances(paths - centres[fewer.astype(int)])).sum() / freedom)
    # Any few paths can be cut in two, so the fewer there are the clearer the gap must be.
    return fewer & (gap > max(least_gap, (4 + 8 / freedom) * scatter))
