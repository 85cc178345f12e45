from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BPoly

from lfd_gp_ros.errors import LimitError
from lfd_gp_ros.motion import Limits, Trajectory
from lfd_gp_ros.motion.checking import check_trajectory
from lfd_gp_ros.motion.sampling import sample


def rough(seed):
    """Few points with unrelated derivatives, so that the peaks lie between them."""
    rng = np.random.default_rng(seed)
    times = np.append(0, np.cumsum(rng.uniform(0.2, 1, 5)))
    states = rng.normal(size=(3, 6, 1))
    states[1:, -1] = 0
    trajectory = Trajectory(("a",), times, times / times[-1], *states, 0 * states[0])
    return trajectory, BPoly.from_derivatives(times, states[:, :, 0].T)


def test_sampling_agrees_with_scipy():
    trajectory, reference = rough(0)
    times = np.linspace(0, trajectory.duration, 60).reshape(3, 20)
    for order, values in enumerate(sample(trajectory, times)):
        np.testing.assert_allclose(values[..., 0], reference(times, order), atol=1e-9)
        np.testing.assert_allclose(sample(trajectory, times[1, 3])[order], values[1, 3])


@pytest.mark.parametrize("time", [99.0, [99.0]])
def test_past_its_end_a_trajectory_is_exactly_at_rest(time):
    trajectory, _ = rough(0)
    positions, velocities, accelerations = sample(trajectory, time)
    assert positions == trajectory.positions[-1]
    assert velocities == accelerations == 0
    assert not np.shares_memory(positions, trajectory.positions)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("order", range(4))
def test_a_peak_between_points_is_found_to_a_part_in_ten_thousand(seed, order):
    trajectory, reference = rough(seed)
    times = np.concatenate([np.linspace(0, trajectory.duration, 20_000), trajectory.times[1:]])
    peak = np.abs(reference(np.concatenate([times, trajectory.times[1:] - 1e-12]), order)).max()
    kind = ("position", "velocity", "acceleration", "jerk")[order]

    def limits(size):
        return Limits(**{kind: {"a": size if order else (-size, size)}})

    check_trajectory(trajectory, limits(1.0001 * peak))
    with pytest.raises(LimitError, match=f"'a' would pass its {kind} limit .* at phase"):
        check_trajectory(trajectory, limits(0.9999 * peak))


@pytest.mark.parametrize(
    ("field", "index", "value", "cause"),
    [
        ("positions", 2, np.nan, "not finite"),
        ("accelerations", 2, np.inf, "not finite"),
        ("velocities", -1, 1e-12, "at rest"),
        ("times", 1, 1e-10, "whole nanoseconds"),
        ("times", 2, 0.0, "rise"),
    ],
)
def test_what_a_controller_must_not_get_is_refused(field, index, value, cause):
    trajectory, _ = rough(0)
    getattr(trajectory, field)[index] = value
    with pytest.raises(LimitError, match=cause):
        check_trajectory(trajectory, Limits())


def test_only_a_lead_in_may_start_outside_a_position_limit():
    positions = np.array([[1.1], [0.5]])
    rest = 0 * positions
    lead_in = Trajectory(("a",), np.arange(2.0), np.zeros(2), positions, rest, rest, rest)
    limits = Limits({"a": (0, 1)})
    check_trajectory(lead_in, limits)
    for wrong in ({"phases": np.arange(2.0)}, {"positions": np.array([[1.1], [1.2]])}):
        with pytest.raises(LimitError, match="position limit"):
            check_trajectory(replace(lead_in, **wrong), limits)
