import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.formats.recordings.streams.pauses import split_at_pauses
from lfd_gp_ros.formats.recordings.take import Take
from test.formats.recordings.recorded import motion


def session(rests, noise=0.0, rate=100):
    """Strokes of 2 s there and back, with a rest before each and after the last."""
    stroke = np.vstack([motion(rate), motion(rate)[::-1]])
    parts = [part for rest in rests for part in (np.zeros((round(rest * rate), 2)), stroke)]
    values = np.vstack(parts[:-1])
    values = np.column_stack([values, np.ones(len(values))])
    values += np.random.default_rng(0).normal(scale=noise, size=values.shape)
    return Take("bag", np.arange(len(values)) / rate, values, ("a", "b", "idle"), "bag")


@pytest.mark.parametrize("rate", [10, 100, 1000])
@pytest.mark.parametrize("noise", [0, 1e-4, 3e-3])
def test_long_pauses_split_and_short_ones_stay(noise, rate):
    parts = split_at_pauses(session([3, 2, 0.4, 5, 2], noise, rate), 1.5)
    assert [part.id for part in parts] == ["bag-1", "bag-2", "bag-3"]
    travelled = [np.abs(np.diff(part.values[:: rate // 10, 0])).sum() for part in parts]
    np.testing.assert_allclose(travelled, [2, 4, 2], atol=0.25)


def test_a_motion_with_no_pause_stays_whole():
    take = session([0, 0, 0, 0])
    assert split_at_pauses(take, 0.5) == [take]


def test_a_silence_is_a_pause():
    take = session([0, 0, 0])
    take.times[200:] += 1e6
    assert [len(part.times) for part in split_at_pauses(take, 1.0)] == [200, 200]


@pytest.mark.parametrize(
    ("parts", "write"),
    [
        ("rx ry rz", Rotation.as_rotvec),
        ("roll pitch yaw", lambda turns: turns.as_euler("xyz", degrees=True)),
        ("qx qy qz qw", lambda turns: turns.as_quat() * np.sign(turns.as_quat()[:, 3:])),
    ],
)
def test_a_tool_that_rests_on_the_wrap_of_its_orientation_is_at_rest(parts, write):
    take = session([3, 2, 2], noise=1e-4)
    turns = Rotation.from_euler("xyz", take.values * [0.3, 0.3, np.pi] @ np.eye(3)[[1, 2, 0]])
    names = tuple(f"left_{part}" for part in parts.split())
    assert len(split_at_pauses(Take("log", take.times, write(turns), names, "log"), 1.5)) == 2
