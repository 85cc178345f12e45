import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import FormatError
from lfd_gp_ros.motion import Angle, Demonstration, Pose
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill import Skill, find_suspects
from test.skill.reaches import reach, two_sides

TIMES = np.linspace(0, 4, 400)
S = (TIMES / 4) ** 2 * (3 - TIMES / 2)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def weave(task=None, depth=0.006):
    return Demonstration(TIMES, np.c_[0.3 * S, depth * np.sin(40 * np.pi * S)], ("x", "y"), task)


def test_good_takes_get_no_warning(rng):
    noisy = Demonstration(TIMES, np.c_[S, S**2] + rng.normal(0, 0.01, (400, 2)))
    goals = rng.uniform(1, 2, 12)
    for takes in (
        [reach(rng)],
        [noisy],
        [weave()],
        two_sides(rng, 3),
        [reach(rng, stray=0.04) for _ in range(3)],
        [reach(rng, {"goal": g}, goal=g, bow=0.3 * np.sign(g - 1.5)) for g in goals],
    ):
        assert not Skill.fit(takes).warnings


@pytest.mark.parametrize(
    ("fault", "words"),
    [({"stop": 0.5}, "aborted: it stops about 50%"), ({"bow": -0.3}, "takes another route")],
)
def test_one_bad_take_of_three_is_named_and_left_out(rng, fault, words):
    good = [reach(rng), reach(rng)]
    takes = [good[0], reach(rng, id="second", **fault), good[1]]
    skill = Skill.fit(takes)
    (warning,) = skill.warnings
    assert "'second'" in warning and words in warning and "left out" in warning
    np.testing.assert_array_equal(skill.generate().positions, Skill.fit(good).generate().positions)
    assert not skill.generate().warnings
    assert [suspect.index for suspect in find_suspects(skill, takes)] == [1]
    kept = Skill.fit(takes, outliers="keep")
    assert kept.counts == (3,) and "'second'" in kept.generate().warnings[0]


def test_a_take_that_runs_backwards_or_never_grasps_is_left_out(rng):
    def take(s, closes=1.0):
        return Demonstration(TIMES, np.c_[s, s**2, closes * (S > 0.5)], ("x", "y", "grip"))

    for odd in take(1 - S), take(S, closes=0.0):
        assert Skill.fit([take(S), take(1.01 * S), odd]).counts == (2,)


def test_an_aborted_take_needs_no_replicate(rng):
    takes = [reach(rng, {"goal": goal}, goal=goal) for goal in np.linspace(1, 2, 6)]
    skill = Skill.fit([*takes, reach(rng, {"goal": 1.5}, goal=1.5, stop=0.5)])
    assert sum(skill.counts) == 6
    assert "demonstration 6 may have been aborted" in skill.generate({"goal": 1.5}).warnings[0]


def test_a_take_that_ends_short_of_the_object_is_left_out():
    def to(x, y, stop=1.0, back=False):
        s = stop * (np.sin(np.pi * S) if back else S)
        values = np.c_[x * s + 0.4 * y * np.sin(np.pi * s), y * s**2]
        return Demonstration(TIMES, values, ("x", "y"), {"goal": Pose([x, y, 0])})

    skill = Skill.fit([to(0.5, 0.3), to(0.5, -0.3), to(0.4, 0.1), to(0.3, -0.5, stop=0.6)])
    assert sum(skill.counts) == 3 and "demonstration 3 may have been aborted" in skill.warnings[0]
    there_and_back = [to(x, 0.01, back=True) for x in (0.02, 0.025, 0.3)]
    assert not any("aborted" in each for each in Skill.fit(there_and_back).warnings)


@pytest.mark.parametrize("effect", [np.sqrt, np.square, lambda v: np.tanh(4 * v)])
def test_a_take_that_is_short_because_its_task_is_stays(rng, effect):
    values = np.linspace(0, 1, 10).tolist()
    takes = [reach(rng, {"v": v}, goal=0.1 + effect(v), bow=0.0, stray=0.003) for v in values]
    assert sum(Skill.fit(takes).counts) == 10


def test_takes_with_no_majority_are_kept_and_said_to_disagree(rng):
    skill = Skill.fit([reach(rng, bow=bow) for bow in (0.3, -0.3, 0.3, -0.3)])
    assert skill.counts == (4,)
    assert "the takes disagree" in skill.warnings[0] and " in b;" in skill.warnings[0]
    assert skill.generate().warnings == skill.warnings


def test_a_take_with_other_cycles_is_named_by_its_place_among_all():
    task = {"tilt": Angle(0.1)}

    def stir(turns):
        angle = 2 * np.pi * turns * S
        values = 0.05 * np.c_[np.cos(angle), np.sin(angle)]
        return Demonstration(TIMES, values, ("x", "y"), task)

    skill = Skill.fit([stir(0.4), stir(5), stir(5.01), stir(6), stir(4.99)])
    assert [each[:21] for each in skill.warnings] == [
        "demonstration 0 may h",
        "demonstration 3 repea",
    ]
    assert skill.counts == (3,)
    path = Skill.from_state(*skill.state()).generate(task)
    assert not path.warnings and np.abs(np.hypot(*path.positions.T) - 0.05).max() < 0.002
    assert "repeats a stroke" in Skill.fit([stir(5), stir(6)]).generate(task).warnings[0]


def test_lost_detail_is_told_to_whoever_asks_for_that_task(rng):
    takes = [weave({"seam": "woven"}), weave({"seam": "plain"}, depth=0.0)]
    skill = Skill.from_state(*Skill.fit(takes, phases=8).state())
    (warning,) = skill.warnings
    assert (
        warning.startswith("the plan for seam=woven misses what was taught by 0.0")
        and "in x, y" in warning
    )
    assert skill.generate({"seam": "woven"}).warnings == (warning,)
    assert not skill.generate({"seam": "plain"}).warnings


def test_waypoints_that_were_sampled_slowly_are_not_taken_for_noise(rng):
    times = np.arange(360.0)
    take = Demonstration(times, np.interp(times, times[::3], rng.uniform(-1, 1, 120))[:, None])
    assert not Skill.fit([take]).warnings
    assert Skill.fit([take], phases=12).warnings


def test_takes_that_agree_are_not_blamed_for_a_plan_that_misses_them():
    (warning,) = Skill.fit([weave(depth=depth) for depth in (0.1, 0.1001)], phases=8).warnings
    assert "disagree" not in warning


def test_detail_lost_by_many_tasks_is_told_of_each():
    skill = Skill.fit([weave({"seam": seam}) for seam in "abcdef"], phases=8)
    assert len(skill.warnings) == 6


def test_a_teachers_scatter_is_no_fault_where_no_task_repeats(rng):
    takes = [reach(rng, {"day": float(day)}, stray=0.03) for day in range(12)]
    assert not Skill.fit(takes).warnings


def test_other_tasks_do_not_excuse_a_place_at_which_all_takes_agree():
    def loops(radius, turns):
        angle = 2 * np.pi * turns * S
        values = radius * np.c_[np.cos(angle), np.sin(angle)]
        return Demonstration(TIMES, values, ("x", "y"), {"radius": radius})

    skill = Skill.fit([loops(radius, 5) for radius in (0.05, 0.051, 0.052)], phases=12)
    assert len(skill.warnings) == 3


def test_an_unknown_wrap_is_not_held_against_a_take():
    def take(start):
        return Demonstration(TIMES, np.c_[S, (start + 20 * S) % 360], ("a", "wrist"))

    skill = Skill.fit([take(338), take(345), take(346)])
    assert skill.counts == (3,) and "joint:360=wrist" in skill.generate().warnings[0]
    skill = Skill.fit([take(338), take(339), take(345)])
    assert skill.counts == (2,) and "joint:360=wrist" in skill.warnings[0]
    assert not skill.generate().warnings


def test_a_refit_finds_what_a_cold_fit_does(rng):
    takes = two_sides(rng)
    takes.append(reach(rng, takes[0].task, stop=0.4, id="short"))
    before = Skill.fit(takes)
    takes += [reach(rng, takes[0].task), reach(rng, takes[-2].task, goal=2.0, bow=0.6, id="wide")]
    warm = Skill.fit(takes, warm_start=before)
    assert warm.warnings == Skill.fit(takes).warnings and len(warm.warnings) == 2


def test_the_order_of_the_takes_does_not_matter(rng):
    takes = [reach(rng, bow=bow, id=f"take{n}") for n, bow in enumerate((0.3, 0.3, -0.3))]
    assert Skill.fit(takes).warnings == Skill.fit(takes[::-1]).warnings


def test_a_file_must_have_its_findings(rng):
    document, arrays = Skill.fit([reach(rng)]).state()
    del document["findings"]
    with pytest.raises(FormatError, match="findings"):
        Skill.from_state(document, arrays)


def poured(degrees, kind=float):
    turns = Rotation.from_euler("z", degrees, degrees=True) * Rotation.from_rotvec(
        np.outer(0.2 * S, [0, 1, 0])
    )
    values = np.c_[0.3 * S, 0 * S, 0 * S, turns.as_quat()][::4]
    return Demonstration(TIMES[::4], values, POSE_NAMES, {"heading": kind(degrees)})


def test_an_orientation_that_goes_wrong_between_conditions_is_told_of():
    assert not Skill.fit([poured(degrees) for degrees in (0, 80, 160)]).warnings
    skill = Skill.fit([poured(degrees) for degrees in range(0, 360, 45)])
    assert any(
        "the orientation qx, qy" in each for each in skill.generate({"heading": 200}).warnings
    )
    assert not any("between" in each for each in skill.generate({"heading": 90}).warnings)


@pytest.mark.parametrize("first", [0, 30, 90, 180])
def test_an_orientation_that_follows_an_angle_all_round_is_told_of(first):
    headings = range(first, first + 360, 90)
    skill = Skill.fit([poured(each, lambda at: Angle(np.radians(at))) for each in headings])
    assert any("the long way round" in each for each in skill.plan({"heading": 1.0}).warnings)


@pytest.mark.parametrize(
    ("columns", "advice"),
    [
        ({"wrist": (4000 + 300 * S) % 4096}, "joint:4096=wrist"),
        ({"wrist": (350 + 60 * S) % 360 - 180}, "joint:360=wrist"),
        (
            {"u": (2 + S / 5) * np.sign(S - 0.5), "v": (S / 5 - 2) * np.sign(S - 0.5)},
            "sign of u, v",
        ),
        (
            dict(
                zip(
                    "uvw",
                    Rotation.from_rotvec(np.outer(2.9 + S / 2, [0.6, 0.8, 0])).as_rotvec().T,
                    strict=True,
                )
            ),
            "rotation_vector=u,v,w",
        ),
        ({"q1": np.cos(S), "q2": np.sin(S), "q3": 0 * S, "q4": 0 * S}, "quaternion=q2,q3,q4,q1"),
    ],
)
def test_an_unknown_wrap_or_rotation_gets_advice(columns, advice):
    take = Demonstration(TIMES, np.column_stack([S, *columns.values()]), ["a", *columns])
    assert advice in Skill.fit([take]).generate().warnings[0]


@pytest.mark.parametrize(
    ("sides", "advice"),
    [
        ([[178], [-177]], "joint:360=u"),
        ([[4080], [9]], "joint:4096=u"),
        ([[2.2, -2.2, 0], [-2.2, 2.2, 0]], "rotation_vector=u,v,w"),
        ([[0.6, 0.8, 0, 0], [-0.6, -0.8, 0, 0]], "quaternion=u,v,w,s"),
        ([[110], [-110]], None),
        ([[2.2, -2.2, 0], [2.2, 2.2, 0]], None),
    ],
)
def test_takes_on_either_side_of_an_unknown_wrap_get_advice_that_works(sides, advice):
    takes = [
        Demonstration(
            TIMES, np.c_[S, np.tile(side, (400, 1))], list("auvws"[: 1 + len(side)]), {"at": at}
        )
        for at, side in zip((0.0, 1.0), sides, strict=True)
    ]
    said = Skill.fit(takes).generate({"at": 0.5}).warnings
    if not advice:
        assert "--output-groups" not in " ".join(said)
        return
    assert advice in said[0]
    path = Skill.fit(takes, output_groups=advice).generate({"at": 0.5})
    assert not path.warnings
    misses = np.abs(path.positions[:, 1, None] - np.array(sides)[:, 0]).min(axis=1)
    assert misses.max() < 0.02 * sides[0][0]


def test_a_declaration_that_is_not_used_is_told_of(rng):
    assert "there is no jaw" in Skill.fit([reach(rng)], output_groups="gripper=jaw").warnings[0]
