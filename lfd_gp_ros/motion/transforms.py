"""The TF tree: where any frame is in any other. It needs no ROS, so bags and nodes share it.

As in tf2, each transform gives a child's pose in its parent. Between two stamps the position is
interpolated along a line and the orientation along an arc. Times are whole ns.
"""

import math
import threading
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats, Integers
from lfd_gp_ros.capacity import MAX_TF_FRAMES, MAX_TF_SAMPLES
from lfd_gp_ros.errors import TransformError, listed, quoted, unknown_name
from lfd_gp_ros.motion.pose import Pose

_WIDTH = 7  # x y z qx qy qz qw
_QUATERNION_SLACK = 0.1  # of its squared length: more is no rounding, and no rotation
_CLOCK_RESET = 10**9  # ns: a stamp that goes back further is a bag's loop, and no late message


class _Link:
    """A child's poses in one parent, in the order of their stamps."""

    def __init__(self, parent: str, child: str, static: bool) -> None:
        self.parent, self.child, self.static = parent, child, static
        self.stamps, self.values = array("q"), array("d")
        self.is_cut = False

    def add(self, stamp: int, numbers: Sequence[float]) -> None:
        at = bisect_left(self.stamps, stamp)
        replaced = at < len(self.stamps) and self.stamps[at] == stamp
        self.stamps[at : at + replaced] = array("q", [stamp])
        self.values[_WIDTH * at : _WIDTH * (at + replaced)] = array("d", numbers)

    def forget(self, before: float) -> None:
        """Drop old samples, but only by halves, so that each is moved once."""
        old = bisect_left(self.stamps, before) - 1
        if len(self.stamps) > MAX_TF_SAMPLES:
            old = max(old, len(self.stamps) // 2 + 1)
        if 2 * old > len(self.stamps):
            del self.stamps[:old], self.values[: _WIDTH * old]
            self.is_cut = True

    def last_before(self, time: float) -> float:
        """The latest stamp up to `time`; if there is none, the sooner the first, the larger."""
        at = bisect_right(self.stamps, time)
        return self.stamps[at - 1] if at else -(2**64) - self.stamps[0]

    def distance(self, time: int) -> int:
        """From `time` to the nearest stamp."""
        at = bisect_left(self.stamps, time)
        return min(abs(stamp - time) for stamp in self.stamps[max(at - 1, 0) : at + 1])

    def sample(self, times: Integers) -> tuple[Floats, Rotation]:
        """(N, 3) positions and N rotations. Past either end, the end is held."""
        first = max(bisect_right(self.stamps, int(times.min())) - 1, 0)
        last = bisect_left(self.stamps, int(times.max())) + 1
        stamps = np.array(self.stamps[first:last])
        values = np.array(self.values[_WIDTH * first : _WIDTH * last]).reshape(-1, _WIDTH)
        before = np.maximum(np.searchsorted(stamps, times, "right") - 1, 0)
        after = np.minimum(before + 1, len(stamps) - 1)
        span = np.maximum(stamps[after] - stamps[before], 1)
        share = np.clip((times - stamps[before]) / span, 0, 1)[:, None]
        start, end = (Rotation.from_quat(values[rows, 3:]) for rows in (before, after))
        turn = Rotation.from_rotvec(share * (start.inv() * end).as_rotvec())
        return values[before, :3] + share * (values[after, :3] - values[before, :3]), start * turn


_Chain = tuple[list[_Link], list[_Link]]  # up from each of two frames, to where they meet


class TransformTree:
    """Collects transforms, and looks frames up. Any thread may use it.

    Every look-up raises `TransformError`, naming the frame, if that is unknown, is not connected
    to the other, or is stale.
    """

    def __init__(self, history: float = 10.0) -> None:
        """Keep `history` s of each frame. With `math.inf`, as for a bag, nothing is forgotten."""
        self._history = history * 1e9
        self._links: dict[str, dict[str, _Link]] = {}  # by child and parent; last heard is last
        self._lock = threading.Lock()

    def add_message(self, message: Any, *, static: bool = False, arrival: int = 0) -> None:
        """Add a `TFMessage` of rclpy or of rosbags. `arrival` stands in for a stamp of zero."""
        for each in message.transforms:
            p, q, stamp = each.transform.translation, each.transform.rotation, each.header.stamp
            self.add(
                each.child_frame_id,
                each.header.frame_id,
                (p.x, p.y, p.z, q.x, q.y, q.z, q.w),
                None if static else (stamp.sec * 10**9 + stamp.nanosec or arrival),
            )

    def add(self, frame: str, parent: str, pose: Sequence[float], stamp: int | None) -> None:
        """Add `frame`'s x y z qx qy qz qw in `parent`, at `stamp`, or for all time if it is None.

        What is no transform, such as a tracker's NaN, is ignored, so its frame goes stale.
        """
        frame, parent = frame.lstrip("/"), parent.lstrip("/")
        is_rotation = abs(sum(part * part for part in pose[3:]) - 1) < _QUATERNION_SLACK
        if not (frame and parent and frame != parent and is_rotation and math.isfinite(sum(pose))):
            return
        with self._lock:
            links = self._links.pop(frame, {})
            if any(self._is_superseded(link, stamp) for link in links.values()):
                links = {}
            link = links.pop(parent, None) or _Link(parent, frame, stamp is None)
            link.add(stamp or 0, pose)
            self._links[frame] = links | {parent: link}
            if self._history < math.inf:
                self._forget(link)

    def frames(self) -> list[str]:
        """The names of all the frames, sorted."""
        with self._lock:
            return sorted(self._frames())

    def root(self, frame: str) -> str:
        """The frame at the top of the tree that `frame` is in."""
        with self._lock:
            return self._ancestors(self._known(frame), math.inf)[1][-1]

    def moving_frames(self) -> list[str]:
        """The frames that have moved in their parents, sorted."""
        with self._lock:
            every = [link for links in self._links.values() for link in links.values()]
            return sorted({x.child for x in every if x.values[_WIDTH:] != x.values[:-_WIDTH]})

    def latest(
        self, frame: str, reference: str, *, now: int | None = None, max_age: float = math.inf
    ) -> Pose:
        """`frame` in `reference`, at the latest time for which every link between them is known.

        Args:
            now: the time in ns on the clock of the stamps.
            max_age: in s, by which each timed link's latest stamp may differ from `now`.
        """
        with self._lock:
            chain = self._chain(frame, reference, math.inf)
            timed = _timed(chain)
            for link in timed if now is not None else ():
                age = ((now or 0) - link.stamps[-1]) / 1e9
                if abs(age) > max_age:
                    state = f"is {age:.3g} s old" if age > 0 else f"is stamped {-age:.3g} s ahead"
                    raise _stale(frame, link, f"{state}, and {max_age:g} s is allowed")
            return _pose(frame, chain, min((link.stamps[-1] for link in timed), default=0))

    def at(self, frame: str, reference: str, time: int, *, max_gap: float = math.inf) -> Pose:
        """`frame` in `reference` at `time`. Each timed link needs a stamp within `max_gap` s."""
        with self._lock:
            chain = self._chain(frame, reference, time)
            for link in _timed(chain):
                if (gap := link.distance(time) / 1e9) > max_gap:
                    raise _stale(frame, link, f"was not published within {gap:.3g} s of that time")
            return _pose(frame, chain, time)

    def track(self, frame: str, reference: str) -> tuple[Integers, Floats]:
        """(N,) stamps in ns and (N, 7) poses of `frame` in `reference`, over all that is kept.

        The stamps are those of the busiest link between the two, once every link has been heard.
        """
        with self._lock:
            chain = self._chain(frame, reference, math.inf)
            if not (timed := _timed(chain)):
                cause = f"frame {quoted(frame)} is fixed in {quoted(reference)}, so it never moves"
                raise TransformError(cause)
            heard = [
                np.unique(np.concatenate([np.array(x.stamps) for x in self._links[name].values()]))
                for name in (link.child for link in timed)
            ]
            stamps = max(heard, key=len)
            stamps = stamps[stamps >= min(max(each[0] for each in heard), stamps[-1])]
            if all(len(self._links[link.child]) == 1 for link in timed):
                return stamps, _composed(chain, stamps)
            rows = [  # a frame changes its parent on the way, as a grasped object may
                _composed(self._chain(frame, reference, stamp), np.array([stamp]))
                for stamp in stamps.tolist()
            ]
            return stamps, np.vstack(rows)

    def _is_superseded(self, link: _Link, stamp: int | None) -> bool:
        if stamp is None or link.static:
            return True
        return self._history < math.inf and stamp < link.stamps[-1] - _CLOCK_RESET

    def _forget(self, newest: _Link) -> None:
        before, links = newest.stamps[-1] - self._history, self._links[newest.child]
        newest.forget(before)
        first = next(iter(links.values()))
        if first.stamps[-1] < before or len(links) > MAX_TF_FRAMES:
            del links[first.parent]
        if len(self._links) > MAX_TF_FRAMES:  # some trackers name a frame for each detection
            timed = (n for n, own in self._links.items() if not next(iter(own.values())).static)
            del self._links[next(timed, next(iter(self._links)))]

    def _frames(self) -> set[str]:
        return {*self._links, *(parent for links in self._links.values() for parent in links)}

    def _known(self, frame: str) -> str:
        name = frame.lstrip("/")
        if name in self._links or name in (frames := self._frames()):
            return name
        if not frames:
            raise TransformError(f"TF frame {quoted(frame)} is unknown, as no transform has come")
        raise TransformError(unknown_name("TF frame", frame, sorted(frames)))

    def _ancestors(self, frame: str, time: float) -> tuple[list[_Link], list[str]]:
        links, names = [], [frame]
        while own := self._links.get(names[-1]):
            links.append(max(own.values(), key=lambda link: link.last_before(time)))
            if links[-1].parent in names:
                raise TransformError(f"the TF frames {listed(names)} are each other's parents")
            names.append(links[-1].parent)
        return links, names

    def _chain(self, frame: str, reference: str, time: float) -> _Chain:
        if frame.lstrip("/") == reference.lstrip("/"):
            return [], []
        up, names = self._ancestors(self._known(frame), time)
        down, others = self._ancestors(self._known(reference), time)
        if names[-1] != others[-1]:
            raise TransformError(
                f"TF frame {quoted(frame)} is not connected to {quoted(reference)}: the root of"
                f" the one is {quoted(names[-1])}, and of the other {quoted(others[-1])}"
            )
        shared = len(set(names) & set(others))
        return up[: len(names) - shared], down[: len(others) - shared]


def _timed(chain: _Chain) -> list[_Link]:
    return [link for links in chain for link in links if not link.static]


def _stale(frame: str, link: _Link, state: str) -> TransformError:
    return TransformError(
        f"TF frame {quoted(frame)} is stale: the transform from {quoted(link.parent)}"
        f" to {quoted(link.child)} {state}"
    )


def _pose(frame: str, chain: _Chain, time: int) -> Pose:
    for link in _timed(chain):
        if link.is_cut and time < link.stamps[0]:
            raise _stale(frame, link, "is not kept as far back as it is needed")
    numbers = _composed(chain, np.array([time]))[0]
    return Pose(numbers[:3], numbers[3:])


def _composed(chain: _Chain, times: Integers) -> Floats:
    ends = []
    for links in chain:
        position, rotation = np.zeros((len(times), 3)), Rotation.identity(len(times))
        for link in links:
            offset, turn = link.sample(times)
            position, rotation = offset + turn.apply(position), turn * rotation
        ends.append((position, rotation))
    (position, rotation), (origin, axes) = ends
    return np.hstack([axes.inv().apply(position - origin), (axes.inv() * rotation).as_quat()])
