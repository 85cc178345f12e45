"""The CSV export of OptiTrack's Motive, from format 1.2 on.

A row of settings comes first. Under it, each column has its type, its name, what it measures and
its axis in rows of their own, of which only the axes' starts with a heading: `Frame`.
"""

import math
import re
import warnings
from dataclasses import replace
from itertools import islice

import numpy as np

from lfd_gp_ros.errors import FormatError, InputError
from lfd_gp_ros.formats.recordings.source import Source
from lfd_gp_ros.formats.recordings.streams.merging import merged_take
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.formats.recordings.tables.cells import tidy
from lfd_gp_ros.formats.recordings.tables.table import Layout
from lfd_gp_ros.formats.recordings.tables.times import Times
from lfd_gp_ros.formats.recordings.take import Take, located
from lfd_gp_ros.formats.recordings.tool_frames import add_tool, tool_frame
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, POSITION_NAMES
from lfd_gp_ros.motion.transforms import TransformTree

_START = re.compile(r'^[ "]*Format\sVersion[ "]*([,;\t|])', re.IGNORECASE | re.MULTILINE)
_METRES = {"meters": 1.0, "centimeters": 0.01, "millimeters": 0.001}
_WORLD = "motive"  # the root of the tree; Motive has no name for it
_HEADER_ROWS = 20
_STILL = 0.005  # m or of a quaternion: a body that stays within this only shows the cameras' noise


def is_motive(source: Source) -> bool:
    """Whether the text starts as Motive's does."""
    return _START.search(source.text[:1000]) is not None


def read_motive(source: Source) -> list[Take]:
    """The pose of one rigid body, or the position of a marker, in m. Others may be objects."""
    path, options = source.path, source.options
    layout, settings, bodies = _header(source)
    if (scale := _METRES.get(settings.get("length units", "meters"))) is None:
        raise FormatError(f"{path}: has unknown length units; export it in meters")
    table = layout.table()
    stamps = np.round(Times(table, 1, "s").seconds(np.arange(len(table.lines))) * 1e9) + 1
    rigid = [name for name, (kind, _) in bodies.items() if kind == "rigid body"] or list(bodies)
    named = {options.tool_frame, options.frame, *options.poses, *map(str, options.task.values())}
    tree, moving = TransformTree(math.inf), []
    for name in dict.fromkeys([*rigid, *(named & bodies.keys())]):
        columns = bodies[name][1]
        values = np.tile([0.0, 0, 0, 0, 0, 0, 1], (len(stamps), 1))
        for at, part in enumerate(POSE_NAMES if "qw" in columns else POSITION_NAMES):
            values[:, at] = table.finite_or_missing(columns[part]) * (scale if at < 3 else 1)
        for stamp, row in zip(np.clip(stamps, 0, 2**62).tolist(), values.tolist(), strict=True):
            tree.add(name, _WORLD, row, int(stamp))
        seen = np.abs(values[np.isfinite(values).all(axis=1)])
        moving += [name] if len(seen) and np.ptp(seen, axis=0).max() > _STILL else []
    shown = [_WORLD, *dict.fromkeys([*rigid, *(named & bodies.keys())])]
    moving = [name for name in moving if name != options.frame]
    tool = tool_frame(str(path), rigid if len(rigid) == 1 else moving, shown, options)
    reference, stream = options.frame if options.frame in bodies else _WORLD, Stream()
    with located(path):
        if tool == _WORLD or tool not in tree.frames():
            raise InputError(f"{tool} was never tracked")
        add_tool(stream, tree, tool, reference)
    take = merged_take(stream, f"{path}: {tool}", path.stem, ())
    if "qw" not in bodies[tool][1]:
        take = take.only(POSITION_NAMES)
        if "qx" in bodies[tool][1]:
            cause = "only the position was read; for the orientation, export it as quaternions"
            warnings.warn(f"{take.where}: {cause}", stacklevel=2)
    units = dict.fromkeys(POSITION_NAMES, "m")
    return [replace(take, transforms=tree, reference=reference, units=units)]


def _header(source: Source) -> tuple[Layout, dict[str, str], dict[str, tuple[str, dict[str, int]]]]:
    """The rows' layout, the settings, and each body's type and the column of each of its parts."""
    start = _START.search(source.text[:1000])
    layout = Layout(source.path, source.text, start[1] if start else ",", [""], 0)
    above: list[list[str]] = []
    for line, cells in islice(layout.rows(), _HEADER_ROWS):
        cells = [tidy(cell) for cell in cells]
        if above or cells[0].lower() == "format version":
            above.append(cells)
        if len(above) > 4 and cells[0].lower() == "frame":
            layout = replace(layout, header=cells, header_line=line)
            break
    else:
        raise FormatError(
            f"{source.path}: has no row that starts with Frame; export it from Motive 1.8 or later,"
            " with its header"
        )
    first = [cell.lower() for cell in above[0]]
    bodies: dict[str, tuple[str, dict[str, int]]] = {}
    for column, (kind, name, what, axis) in enumerate(zip(*above[1:3], *above[-2:], strict=False)):
        if what.lower() in ("position", "rotation") and name:
            own = bodies.setdefault(name, (kind.lower(), {}))[1]
            own.setdefault("q" * (what.lower() == "rotation") + axis.lower(), column)
    whole = {
        name: body
        for name, body in bodies.items()
        if body[1].keys() >= set(POSE_NAMES if "qw" in body[1] else POSITION_NAMES)
    }
    if not whole:
        raise FormatError(f"{source.path}: has no rigid body or marker; export it with one")
    return layout, dict(zip(first[::2], first[1::2], strict=False)), whole
