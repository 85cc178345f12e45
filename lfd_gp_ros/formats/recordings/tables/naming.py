"""The names that a table's outputs get."""

import warnings
from collections.abc import Sequence

from lfd_gp_ros.errors import listed
from lfd_gp_ros.formats.recordings.options import spelling
from lfd_gp_ros.formats.recordings.tables.headings import Heading, output_names
from lfd_gp_ros.formats.recordings.tables.table import Table
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, POSITION_NAMES

Aliases = dict[str, tuple[str, ...]]


def named_outputs(
    table: Table, headings: list[Heading], restyled: bool, wanted: Sequence[str]
) -> tuple[dict[str, Heading], Aliases]:
    """The columns by name, and what else a user may call each."""
    names = [  # `--outputs ee_x` asks for a column by its heading, and not as part of a pose
        each.name if spelling(each.name, wanted) and not spelling(name, wanted) else name
        for name, each in zip(output_names(headings, restyled), headings, strict=True)
    ]
    if len(set(names)) < len(names):
        names = [heading.text for heading in headings]
    named = dict(zip(names, headings, strict=True))
    lowered = [n for n, each in named.items() if n not in (each.name, each.text, *POSE_NAMES)]
    if lowered and not wanted:
        warnings.warn(
            f"{table.where()}: the whole header is capitalised, so the outputs were"
            f" named {listed(lowered)}; --outputs gives them another spelling",
            stacklevel=2,
        )
    owners = {each.part: each for each in sorted(headings, key=lambda h: h.key, reverse=True)}
    return named, {
        name: (each.name, each.text, each.vector, each.part * (owners[each.part] is each))
        for name, each in named.items()
    }


def with_parts_named(
    every: dict[str, Heading], aliases: Aliases, kept: list[Heading], wanted: Sequence[str]
) -> tuple[dict[str, Heading], Aliases]:
    """The `kept` columns, those of known vectors named so that they make positions and poses."""
    old = {heading: name for name, heading in every.items()}
    is_turned = any(each.part not in ("", *POSITION_NAMES) for each in kept)
    parts = [each.part if is_turned or not each.is_among(wanted) else "" for each in kept]
    for prefixed in (False, True):
        names = [
            (f"{_body(each.vector)}_" if prefixed else "") + part if part else old[each]
            for each, part in zip(kept, parts, strict=True)
        ]
        if len(set(names)) == len(names):
            break
    else:
        names = [old[each] for each in kept]
    named = dict(zip(names, kept, strict=True))
    return named, {name: (old[each], *aliases[old[each]]) for name, each in named.items()}


def _body(vector: str) -> str:
    """What `left_pos` and `left_quat` have in common."""
    return vector[: max(map(vector.rfind, "_./"))] if set(vector) & set("_./") else vector
