import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats.recordings.streams.merging import merge
from lfd_gp_ros.formats.recordings.streams.stream import Stream
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from test.formats.recordings.recorded import EPOCH, JOINTS, STEP, motion

INDEX = np.arange(200)
STAMPS = EPOCH + INDEX * STEP
VALUES = motion(200)


def arm(stamps=STAMPS, arrivals=STAMPS, values=VALUES, names=JOINTS):
    stream = Stream()
    for row, stamp, arrival in zip(
        values.tolist(), stamps.tolist(), arrivals.tolist(), strict=True
    ):
        stream.add(names, row, stamp, arrival)
    return stream


def assert_keeps_time(take):
    assert (np.diff(take.times) > 0).all()
    assert take.times[-1] == pytest.approx(1.99, abs=0.011)
    np.testing.assert_allclose(
        take.values[:, 0], np.interp(take.times, INDEX / 100, VALUES[:, 0]), atol=0.01
    )


BAD_STAMPS = {
    "some zero": np.where(INDEX % 7 == 0, 0, STAMPS),
    "zero at first": np.where(INDEX < 30, 0, STAMPS),
    "coarse": EPOCH + INDEX // 4 * 4 * STEP,
    "frozen halfway": np.minimum(STAMPS, STAMPS[100]),
    "some late": STAMPS - np.where(INDEX % 20 == 9, 5 * STEP, 0),
    "one far back": STAMPS - np.where(INDEX == 50, 10**12, 0),
    "one far ahead": STAMPS + np.where(INDEX == 50, 10**12, 0),
    "the first far back": STAMPS - np.where(INDEX == 0, 10**12, 0),
    "set back": STAMPS - np.where(INDEX >= 80, 60 * STEP, 0),
    "set ahead": STAMPS + np.where(INDEX >= 80, 3600 * 10**9, 0),
}


@pytest.mark.parametrize("rate", [0.2, 1, 20])
@pytest.mark.parametrize("stamps", BAD_STAMPS.values(), ids=BAD_STAMPS)
def test_bad_stamps_are_repaired_at_any_rate_of_playback(stamps, rate):
    take, notes = merge(arm(stamps, (INDEX * STEP / rate).astype(int)))
    assert_keeps_time(take)
    assert len(take.times) >= 190
    assert notes


@pytest.mark.parametrize("stamps", [0 * STAMPS, 0 * STAMPS + EPOCH, STAMPS[::-1]])
def test_stamps_that_tell_no_time_yield_to_arrivals(stamps):
    take, notes = merge(arm(stamps))
    assert_keeps_time(take)
    assert "timed as they arrived" in notes[0]


def test_a_republished_message_counts_once():
    take, notes = merge(arm(STAMPS.repeat(3), np.arange(600), VALUES.repeat(3, axis=0)))
    np.testing.assert_array_equal(take.values, VALUES)
    assert not notes


def test_a_real_silence_is_kept_and_told():
    stamps = STAMPS + np.where(INDEX >= 80, 3 * 10**9, 0)
    take, notes = merge(arm(stamps, stamps // 10))
    assert take.times[-1] == pytest.approx(4.99)
    assert notes == ["no message came for 3.01 s, after 0.79 s"]


@pytest.mark.parametrize("clock", [lambda t: t, lambda t: t - EPOCH + 1, lambda t: 0])
def test_a_gripper_on_any_clock_keeps_step_with_the_arm(clock):
    stream = arm(arrivals=STAMPS // 4)
    for stamp in STAMPS[::5].tolist():
        stream.add(["finger"], [(stamp - EPOCH) / 1e9], clock(stamp), stamp // 4)
    take, _ = merge(stream)
    assert take.names == (*JOINTS, "finger")
    np.testing.assert_allclose(take.values[:195, 2], take.times[:195], atol=1e-6)


def test_a_gripper_that_reports_only_while_it_moves_stands_still_between():
    stream = arm()
    for index in (0, 1, 2, 150, 151, 152):
        stream.add(["finger"], [index // 150], int(STAMPS[index]), int(STAMPS[index]))
    assert not merge(stream)[0].values[:149, 2].any()


@pytest.mark.parametrize("names", [JOINTS, (*JOINTS, "finger")])
def test_a_stray_publishers_zeros_are_left_out(names):
    stream = Stream()
    for index, row in enumerate((VALUES + 1).tolist()):
        stamp = int(STAMPS[index])
        stream.add(JOINTS, row, stamp, stamp)
        if index % 10 == 3:
            stream.add(names, [0.0] * len(names), stamp + 50, stamp + 50)
    np.testing.assert_array_equal(merge(stream, JOINTS)[0].values, VALUES + 1)


def test_a_gripper_that_snaps_open_and_shut_is_no_stray_publisher():
    values = np.column_stack([VALUES / 10, INDEX // 10 % 2])
    np.testing.assert_array_equal(merge(arm(values=values, names=(*JOINTS, "g")))[0].values, values)


def test_positions_that_are_not_finite_are_filled_in_or_left_out():
    values = np.column_stack([VALUES, np.full(200, np.nan)])
    values[40, 0] = np.inf
    stream = arm(values=values, names=(*JOINTS, "sensor"))
    stream.add(JOINTS, [], EPOCH, EPOCH)
    take, notes = merge(stream)
    assert_keeps_time(take)
    assert (take.names, len(notes)) == (JOINTS, 3)
    with pytest.raises(InputError, match="did you mean 'elbow'"):
        merge(stream, ["elbo"])


def test_a_pose_between_samples_is_still_a_rotation():
    stream = arm()
    for index in range(0, 200, 4):
        stamp, sign = int(STAMPS[index]), (-1) ** (index // 4)
        stream.add(POSE_NAMES, [index, 0, 0, 0, 0, 0, sign * (index != 40)], stamp, stamp)
    assert (np.abs(merge(stream)[0].only(["qw"]).values) == 1).all()


MOMENTS = st.integers(0, 5) | st.integers(0, 2**61)


@given(st.lists(st.tuples(st.sampled_from(["a", "ab", "ba", "c"]), st.floats(), MOMENTS, MOMENTS)))
def test_any_messages_make_a_sound_table_or_are_refused(messages):
    stream = Stream()
    for names, value, stamp, arrival in messages:
        stream.add(list(names), [value] * len(names), stamp, arrival)
    try:
        take, _ = merge(stream)
    except InputError:
        return
    assert (np.diff(take.times) > 0).all()
    assert np.isfinite(take.values).all()
