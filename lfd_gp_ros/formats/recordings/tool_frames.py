"""A tool's motion from a tree of frames, as /tf in a bag or a motion capture gives them."""

import warnings

from lfd_gp_ros.errors import FormatError, TransformError, advice, listed, quoted
from lfd_gp_ros.formats.recordings.options import ReadOptions
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.transforms import TransformTree

_TOOL_WORDS = ("tcp", "tool", "eef", "ee_link", "effector", "hand", "flange", "gripper", "wrist")


def tool_frame(where: str, moving: list[str], every: list[str], options: ReadOptions) -> str:
    """The frame that is asked for, or else the only one that moves and is no object."""
    if options.tool_frame.lstrip("/") in every:
        return options.tool_frame.lstrip("/")
    objects = [str(options.task.get(name, name)) for name in options.poses]
    moving = [name for name in moving if name not in objects]
    if len(moving) == 1 and not options.tool_frame:
        if len(every) - len(objects) > 2:
            cause = f"{quoted(moving[0])} was taken for the tool; --tool-frame names another"
            warnings.warn(f"{where}: {cause}", stacklevel=2)
        return moving[0]
    if not moving:
        raise FormatError(f"{where}: nothing moves, so there is no demonstration in it")
    named = [name for word in _TOOL_WORDS for name in every if word in name.lower()]
    cause = f"has no frame {quoted(options.tool_frame)}" if options.tool_frame else "several move"
    raise FormatError(
        f"{where}: which frame is the tool? {cause.capitalize()}, among {listed(every)}"
        + advice("--tool-frame", (named or moving[::-1])[0])
    )


def add_tool(
    stream: Stream, tree: TransformTree, tool: str, reference: str, delay: int = 0
) -> None:
    """Add the tool's poses in `reference`, as if each arrived `delay` ns after its stamp."""
    try:
        stamps, values = tree.track(tool, reference)
    except TransformError as error:
        root = tree.root(tool)
        raise TransformError(f"{error}{advice('--frame', root) * (root != reference)}") from None
    for stamp, row in zip(stamps.tolist(), values.tolist(), strict=True):
        stream.add(POSE_NAMES, row, stamp, stamp + delay, "tf")
