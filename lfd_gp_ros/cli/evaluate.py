"""Cross-validate a skill's demonstrations, and name those that look wrong.

Path error is the root mean square distance to a held-out demonstration, in the outputs' unit; of
a pose, only the position counts. Coverage is the share of held-out samples inside the 95% band.
"""

import itertools
import json
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

from lfd_gp_ros.cli.fit_options import add_fit_arguments, fit_options
from lfd_gp_ros.cli.inputs import add_input_arguments, read_inputs
from lfd_gp_ros.cli.progress import progress
from lfd_gp_ros.cli.table import print_table, task_text
from lfd_gp_ros.errors import InputError, TooLargeError
from lfd_gp_ros.formats import load_skill
from lfd_gp_ros.formats.store import is_store, stored_fit, stored_skills
from lfd_gp_ros.formats.store.skill_file import is_skill_file
from lfd_gp_ros.gp import CHOICES
from lfd_gp_ros.gp.progress import reporting
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.demonstration import task_to_json
from lfd_gp_ros.skill import FitOptions, Skill, evaluate, find_suspects
from lfd_gp_ros.skill.evaluation.cross_validation import HOLD_OUTS, Evaluation, Scores
from lfd_gp_ros.skill.evaluation.outliers import Suspect

EXAMPLES = [
    "lfd-gp evaluate writing.skill",
    "lfd-gp evaluate letters.csv --task letter:categorical --each-condition",
    "lfd-gp evaluate writing.skill --compare --json",
]

_SCORES = ("held out", "path error", "R²", "coverage")
_IMPOSSIBLE = {
    "replicate": "no condition was taught twice",
    "condition": "no condition can be predicted from the others",
}


class _Result(NamedTuple):
    kernel: str
    composition: str
    hold_out: str
    evaluation: Evaluation


def add_arguments(parser: ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("--folds", type=int, default=5, metavar="N", help="default: 5")
    parser.add_argument("--compare", action="store_true", help="try every kernel and composition")
    parser.add_argument(
        "--each-condition", action="store_true", help="add a row for each condition held out"
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    add_fit_arguments(parser)


def run(arguments: Namespace) -> None:
    given, demonstrations = fit_options(arguments), read_inputs(arguments)
    options = _options_fitted_with(arguments) | given
    with progress("fitting") as report, reporting(report):
        skill = Skill.fit(demonstrations, **options)
        suspects = find_suspects(skill, demonstrations)
    models = _all_models(options) if arguments.compare else [options]
    results = [
        each for own in models for each in _results(skill, demonstrations, own, arguments.folds)
    ]
    if arguments.json:
        document = {"scores": list(map(_entry, results)), "suspects": list(map(asdict, suspects))}
        print(json.dumps(document, indent=2))
    else:
        _print_scores(results, each_condition=arguments.each_condition)
        _print_suspects(suspects, len(demonstrations))


def _options_fitted_with(arguments: Namespace) -> dict[str, Any]:
    """A skill file or a store's skill is judged as it was fitted, unless flags say otherwise."""
    path = arguments.inputs[0].expanduser()
    if is_skill_file(path):
        return asdict(load_skill(path).options)
    with suppress(InputError):  # it may have no fit yet
        if is_store(path):
            return asdict(stored_fit(path, arguments.skill or stored_skills(path)[0]).options)
    return {}


def _all_models(options: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        options | {"kernel": kernel, "composition": composition, "solver": "auto"}
        for kernel, composition in itertools.product(CHOICES["kernel"], CHOICES["composition"])
    ]


def _results(
    skill: Skill, demonstrations: Sequence[Demonstration], options: dict[str, Any], folds: int
) -> Iterator[_Result]:
    chosen = FitOptions.of(options)
    for hold_out in HOLD_OUTS:
        model = f"{chosen.kernel}, {chosen.composition}"
        try:
            with progress(f"{model}, by {hold_out}") as report:
                evaluation = evaluate(
                    demonstrations,
                    hold_out=hold_out,
                    folds=folds,
                    report=report,
                    fitted=skill,
                    **options,
                )
        except TooLargeError as error:
            warnings.warn(f"{model} is left out: {error}", stacklevel=1)
            return
        if evaluation:
            yield _Result(chosen.kernel, chosen.composition, hold_out, evaluation)


def _entry(result: _Result) -> dict[str, Any]:
    conditions = [
        {"task": task_to_json(task), **asdict(own)} for task, own in result.evaluation.conditions
    ]
    return {
        "kernel": result.kernel,
        "composition": result.composition,
        "by": result.hold_out,
        **asdict(result.evaluation.overall),
        "conditions": conditions,
    }


def _print_scores(results: Sequence[_Result], *, each_condition: bool) -> None:
    rows = []
    for hold_out in HOLD_OUTS:
        for kernel, composition, _, evaluation in (r for r in results if r.hold_out == hold_out):
            rows.append((hold_out, kernel, composition, *_cells(evaluation.overall)))
            for task, scores in evaluation.conditions if each_condition else ():
                rows.append((f"  {task_text(task)}", "", "", *_cells(scores)))
    if rows:
        print_table(("by", "kernel", "composition", *_SCORES), rows)
    for hold_out, why in _IMPOSSIBLE.items():
        if all(result.hold_out != hold_out for result in results):
            print(f"no scores by {hold_out}: {why}")


def _cells(scores: Scores) -> tuple[str, ...]:
    return (
        str(scores.held_out),
        f"{scores.path_error:.4g}",
        f"{scores.r_squared:.3f}",
        f"{scores.coverage:.1%}",
    )


def _print_suspects(suspects: Sequence[Suspect], count: int) -> None:
    print(f"\ndemonstrations that look wrong: {len(suspects)} of {count}")
    for suspect in suspects:
        print(f"  {suspect}")
