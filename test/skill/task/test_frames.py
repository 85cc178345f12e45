import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lfd_gp_ros.errors import FormatError, InputError, TooNovelError
from lfd_gp_ros.formats import load_skill, save_skill
from lfd_gp_ros.motion import Angle, Demonstration, Pose
from lfd_gp_ros.skill import Kind, Skill, TaskVariable, ViaPoint, evaluate, find_suspects, suggest
from test.skill.picking import GRASP, HOME, assert_near, at, grips, scene, take

ANYWHERE = Pose([3.0, -2, 1], [0.3, -0.5, 0.2, 0.7])


def taught(count, seed=0):
    rng = np.random.default_rng(seed)
    return [take(**scene(rng), rng=rng) for _ in range(count)]


@pytest.fixture(scope="module")
def skill():
    return Skill.fit(taught(3))


def moved(demonstration, move, task):
    values = demonstration.values.copy()
    values[:, :3] = move.apply(values[:, :3])
    values[:, 3:7] = (move.rotation * Rotation.from_quat(values[:, 3:7])).as_quat()
    return Demonstration(demonstration.times, values, demonstration.names, task)


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_the_grasp_follows_the_cup_and_the_release_the_tray(count):
    skill, rng = Skill.fit(taught(count, seed=count)), np.random.default_rng(99)
    assert not skill.warnings
    for task in [scene(rng) for _ in range(5)]:
        plan = skill.generate(task, max_novelty=1)
        assert not plan.warnings
        assert_near(Pose(plan.positions[0, :3], plan.positions[0, 3:7]), HOME)
        for pose, name in zip(grips(plan), ("cup", "tray"), strict=True):
            assert_near(pose, task[name] @ GRASP)
        low = plan.positions[plan.positions[:, 2] < 0.16, :2]
        gaps = [np.linalg.norm(low - each.position[:2], axis=1) for each in task.values()]
        assert np.min(gaps, axis=0).max() < 0.003  # it comes straight down, and goes straight up


def test_the_stretches_are_told(skill):
    stretches = skill.stretches()
    assert [each.variable for each in stretches] == ["", "cup", "tray"]
    assert stretches[1].start < 0.25 < 0.45 < stretches[1].end < stretches[2].start < 0.75


def test_teaching_in_a_moved_world_moves_the_plan_exactly(skill):
    def there(task):
        return {name: ANYWHERE @ pose for name, pose in task.items()}

    other = Skill.fit([moved(each, ANYWHERE, there(each.task)) for each in taught(3)])
    task = scene(np.random.default_rng(5))
    here = skill.generate(task).positions[:, :3]
    np.testing.assert_allclose(
        other.generate(there(task)).positions[:, :3], ANYWHERE.apply(here), atol=1e-5
    )


def test_a_motion_that_starts_at_an_object_moves_with_the_whole_scene():
    rng = np.random.default_rng(1)
    scenes = [scene(rng) for _ in range(5)]
    skill = Skill.fit([take(**each, home=each["tray"] @ GRASP, rng=rng) for each in scenes[:4]])
    here = skill.generate(scenes[4])
    there = skill.generate({name: ANYWHERE @ pose for name, pose in scenes[4].items()})
    np.testing.assert_allclose(
        there.positions[:, :3], ANYWHERE.apply(here.positions[:, :3]), atol=1e-6
    )
    assert_near(grips(there)[0], ANYWHERE @ grips(here)[0], 1e-6, 1e-3)


@pytest.mark.parametrize("count", [1, 3])
def test_a_place_that_is_no_variable_stays_where_it_is(count):
    rng, bin_ = np.random.default_rng(2), at(0.4, 0.35)
    cups = [scene(rng)["cup"] for _ in range(count + 1)]
    skill = Skill.fit([take(cup, bin_, {"cup": cup}, rng=rng) for cup in cups[1:]])
    grasp, release = grips(skill.generate({"cup": cups[0]}))
    assert_near(grasp, cups[0] @ GRASP)
    assert_near(release, bin_ @ GRASP)


def test_a_round_cup_is_grasped_one_way_however_it_is_turned():
    rng = np.random.default_rng(3)
    tasks = [scene(rng) for _ in range(4)]
    takes = [take(Pose(each["cup"].position), each["tray"], each, rng=rng) for each in tasks[1:]]
    grasp, _ = grips(Skill.fit(takes).generate(tasks[0]))
    assert_near(grasp, Pose(tasks[0]["cup"].position) @ GRASP)


def test_an_object_that_the_motion_ignores_is_named():
    task = {"cup": at(0.5, -0.2), "tray": at(0.5, 0.2), "lamp": at(-1, 1)}
    (warning,) = Skill.fit([take(task["cup"], task["tray"], task)]).warnings
    assert "no stretch of the motion belongs to 'lamp'" in warning


def test_numbers_and_categories_act_in_the_objects_frame():
    rng, takes = np.random.default_rng(4), []

    def grasp(side, height):
        return Pose([{"near": -0.03, "far": 0.03}[side], 0, height], GRASP.orientation)

    for side in ("near", "far"):
        for height in (0.08, 0.1, 0.12):
            poses = scene(rng)
            task = {**poses, "side": side, "height": height}
            takes.append(take(**poses, task=task, grasp=grasp(side, height)))
    poses = scene(rng)
    plan = Skill.fit(takes).generate({**poses, "side": "far", "height": 0.11})
    assert_near(grips(plan)[0], poses["cup"] @ grasp("far", 0.11), 0.003)


def test_replicates_are_counted_beside_poses():
    rng = np.random.default_rng(5)
    skill = Skill.fit([take(at(0.5, y), at(0.5, 0.3), rng=rng) for y in (-0.2, -0.2, -0.1)])
    assert (skill.counts, skill.conditions[0]["cup"]) == ((2, 1), at(0.5, -0.2))
    assert [each.kind for each in skill.variables] == [Kind.POSE] * 2


def test_a_longer_move_is_no_faster():
    skill = Skill.fit([take(at(0.4, -0.1), at(0.4, 0.15))])
    near, far = (skill.generate({"cup": at(0.4, -0.1), "tray": at(0.4, y)}) for y in (0.15, 0.7))
    speeds = [np.linalg.norm(each.velocities[:, :3], axis=1).max() for each in (near, far)]
    assert speeds[1] < 1.3 * speeds[0]


def test_via_points_are_given_in_the_world(skill):
    task = scene(np.random.default_rng(6))
    pose = dict(zip(skill.names, Pose([0.5, 0, 0.4], [0.8, 0.6, 0, 0]).numbers, strict=False))
    plan = skill.plan(task, via_points=[ViaPoint(0.6, pose)])
    assert_near(Pose(*np.split(plan.path.spline(0.6)[:7], [3])), Pose([0.5, 0, 0.4], [4, 3, 0, 0]))


def test_only_a_tilted_object_is_novel(skill):
    task = {"cup": at(5, 5, 170), "tray": at(-3, 1, z=2)}
    assert skill.novelty(task).score == 0
    with pytest.raises(TooNovelError, match="'cup' is tilted 180°"):
        skill.generate({**task, "cup": Pose([0.5, 0, 0], [1, 0, 0, 0])}, max_novelty=3)


def test_the_order_of_teaching_does_not_matter():
    task, takes = scene(np.random.default_rng(7)), taught(2)
    one, other = (Skill.fit(each).generate(task).positions for each in (takes, takes[::-1]))
    np.testing.assert_allclose(one, other, atol=1e-9)


def test_a_saved_skill_plans_the_same(skill, tmp_path):
    save_skill(skill, tmp_path / "pick.skill")
    loaded, task = load_skill(tmp_path / "pick.skill"), scene(np.random.default_rng(8))
    assert (loaded.conditions, loaded.variables) == (skill.conditions, skill.variables)
    np.testing.assert_allclose(loaded.generate(task).positions, skill.generate(task).positions)


def test_a_file_whose_stretches_are_damaged_is_refused(skill):
    document, arrays = skill.state()
    document["frames"]["stretches"][0][0][1][0] = 99
    with pytest.raises(FormatError, match="stretches"):
        Skill.from_state(document, arrays)


def test_a_joint_skill_is_told_that_it_needs_kinematics():
    shown = Demonstration([0, 1], [[0, 0], [1, 1]], ("a", "b"), {"cup": at(0, 0)})
    with pytest.raises(InputError, match=r"cup: a pose variable needs .* kinematics"):
        Skill.fit([shown])


@pytest.mark.parametrize("taught_degrees", [(140, 160, 180, -160), range(-135, 181, 45)])
def test_an_angle_of_minus_170_degrees_is_next_to_180(taught_degrees):
    times = np.linspace(0, 1, 50)

    def reach(degrees):
        heading = Angle(np.radians(degrees))
        path = np.outer(times**2 * (3 - 2 * times), [np.cos(heading), np.sin(heading)])
        return Demonstration(times, path, ("x", "y"), {"heading": heading})

    skill, wanted = Skill.fit(map(reach, taught_degrees)), reach(-170)
    for spelt in (wanted.task["heading"], np.radians(190), "-170deg"):
        plan = skill.generate({"heading": spelt}, max_novelty=0.5)
        np.testing.assert_allclose(plan.positions[-1], wanted.values[-1], atol=0.02)
        assert not plan.warnings


def test_a_take_that_ends_at_the_grasp_is_left_out_though_its_scene_is_its_own():
    *whole, last = taught(4)
    kept = slice(len(last.times) * 3 // 10)
    aborted = Demonstration(last.times[kept], last.values[kept], last.names, last.task, id="short")
    skill = Skill.fit([*whole, aborted])
    assert "'short' may have been aborted" in skill.warnings[0]
    assert_near(grips(skill.generate(last.task))[1], last.task["tray"] @ GRASP)
    assert [each.id for each in find_suspects(skill, [*whole, aborted])] == ["short"]


def test_good_takes_in_different_scenes_predict_each_other():
    takes = taught(5)
    scores = evaluate(takes, hold_out="condition", folds=2).overall
    assert (scores.held_out, scores.path_error < 0.025, scores.r_squared > 0.9) == (5, True, True)
    assert find_suspects(Skill.fit(takes), takes) == []


def test_after_one_take_the_objects_should_be_shown_elsewhere():
    (shown,) = taught(1)
    ranges = [TaskVariable("cup.yaw", Kind.ANGLE, (), 3.0, -3.0)]
    (first,) = suggest(Skill.fit([shown]), ranges=ranges)
    assert not first.repeat
    assert first.task["cup"].rotation.magnitude() >= 3.0 - 1e-9
    assert first.task["tray"].position[2] == 0
    assert first.task["tray"].position != shown.task["tray"].position
