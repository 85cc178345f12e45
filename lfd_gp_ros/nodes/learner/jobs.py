"""The worker process, which does the learner's heavy jobs. It reads the store, and never writes."""

import os
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from queue import SimpleQueue
from time import monotonic
from typing import Any

from lfd_gp_ros.errors import FitError, FormatError, LfdError, StoreError
from lfd_gp_ros.formats.store.demonstration_file import read_demonstration
from lfd_gp_ros.formats.store.fits import Fit
from lfd_gp_ros.formats.store.skill_file import (
    load_skill,
    revision_of,
    skill_from_bytes,
    skill_to_bytes,
)
from lfd_gp_ros.motion.demonstration import Demonstration, task_to_json
from lfd_gp_ros.motion.kinematics import at_the_tool
from lfd_gp_ros.motion.outputs.names import is_pose
from lfd_gp_ros.nodes.codes import explain
from lfd_gp_ros.nodes.learner.ipc import Frame, receive, send
from lfd_gp_ros.skill import Kind, Skill, TaskVariable
from lfd_gp_ros.skill.evaluation.active_learning import suggest
from lfd_gp_ros.skill.evaluation.outliers import find_suspects

_MOST_REMEMBERED = 8
_MOST_WARNINGS = 50

# By revision. Unlike its file, a fit in memory has its alignment, which a warm start reuses.
_remembered: dict[str, Skill] = {}


def fit(
    name: str,
    paths: list[str],
    options: dict[str, Any],
    warm_start: str | None,
    tool: Sequence[str] = (),
) -> Frame:
    """The `Fit` and the skill file of these demonstration files. `tool` is `Kinematics.tool`."""
    started = monotonic()
    demonstrations = [_demonstration(Path(path)) for path in paths]
    if tool and not all(is_pose(each.names) for each in demonstrations):
        if not tool[0]:
            raise FitError("no robot_description has come, and kinematics.urdf is not set")
        demonstrations = at_the_tool(demonstrations, *tool)
    skill = None
    if warm_start:
        with suppress(LfdError):  # a cold fit may still succeed, or else will say why not
            earlier = _remembered.pop(Path(warm_start).stem, None) or load_skill(warm_start)
            skill = Skill.fit(demonstrations, warm_start=earlier, **options)
    skill = skill or Skill.fit(demonstrations, **options)
    data = skill_to_bytes(skill, name)
    skill_from_bytes(data, "the new fit")  # one that no server can load must not replace the last
    revision, seconds = revision_of(data), monotonic() - started
    _remembered[revision] = skill
    if len(_remembered) > _MOST_REMEMBERED:
        del _remembered[next(iter(_remembered))]
    return asdict(Fit(revision, len(paths), seconds, _warnings(skill, demonstrations))), data


def advise(path: str, count: int, ranges: list[list[Any]]) -> Frame:
    """What to teach the skill in this file next."""
    skill = load_skill(path)
    kinds = {variable.name: variable.kind for variable in skill.axes.variables}
    variables = [
        TaskVariable(name, kinds.get(name, Kind.REAL), tuple(categories), minimum, maximum)
        for name, categories, minimum, maximum in ranges
    ]
    found = suggest(skill, count, variables)
    return {
        "suggestions": [[task_to_json(s.task), bool(s.repeat), float(s.gain)] for s in found]
    }, b""


def _demonstration(path: Path) -> Demonstration:
    try:
        return read_demonstration(path)[2]
    except OSError as error:
        raise StoreError(f"cannot read {path}: {error.strerror}") from None
    except FormatError as error:
        raise StoreError(str(error)) from None


def _warnings(skill: Skill, demonstrations: list[Demonstration]) -> tuple[str, ...]:
    try:
        named = [each for each in skill.warnings if each.startswith("demonstration")]
        suspects = [
            str(suspect)
            for suspect in find_suspects(skill, demonstrations)
            if "mislabelled" in suspect.reason
            or not any(each.startswith(f"{suspect.name} ") for each in named)
        ]
    except Exception as error:  # advice is not worth losing the fit for
        suspects = [f"the demonstrations could not be compared: {error}"]
    warnings = [*skill.warnings, *suspects]
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        warnings[_MOST_WARNINGS:] = [f"and {more} more; lfd-gp info and evaluate list them all"]
    return tuple(warnings)


def _give_way(niceness: int) -> None:
    os.nice(niceness)
    with suppress(OSError):
        # If memory runs out, this process is the one to go.
        Path("/proc/self/oom_score_adj").write_text("1000")
    with suppress(OSError, AttributeError):  # only Linux has it
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _listen(jobs: "SimpleQueue[dict[str, Any]]") -> None:
    with suppress(EOFError):
        while True:
            jobs.put(receive(sys.stdin.buffer)[0])
    os._exit(0)  # the learner has gone, so the job in hand is of no use


def main(niceness: int) -> None:
    """Answer each job on standard input with a frame on standard output."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a library's printing cannot break a frame
    _give_way(niceness)
    jobs: SimpleQueue[dict[str, Any]] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    kinds: dict[str, Any] = {"fit": fit, "advise": advise}
    while True:
        job = jobs.get()
        try:
            reply = kinds[job.pop("job")](**job)
        except MemoryError:
            reply = {"error": explain(FitError("there is not enough memory"))}, b""
        except Exception as error:
            reply = {"error": explain(error)}, b""
        try:
            send(replies, *reply)
        except BrokenPipeError:
            os._exit(0)


if __name__ == "__main__":
    main(int(sys.argv[1]))
