from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import save_skill
from lfd_gp_ros.skill import Skill
from test.formats.recordings.recorded import joint_states, motion, poses, write_bag
from test.strokes import strokes


def test_a_bag_shows_its_topics_and_what_would_be_read(tmp_path, capsys):
    bag = str(write_bag(tmp_path / "bag", joint_states(motion()) + poses(motion())).parent)
    assert main(["info", bag]) == 0
    shown = capsys.readouterr()
    assert "/joint_states: sensor_msgs/msg/JointState, 100 messages" in shown.out
    assert "choose with --topic" in shown.err
    assert main(["info", bag, "--topic", "/tool", "--task", "cup=mug", "--list"]) == 0
    shown = capsys.readouterr().out
    assert "outputs: x, y, z, qx, qy, qz, qw, in frame base" in shown
    assert "bag: cup=mug, 0.99 s, 100 samples" in shown


def test_a_skill_file_shows_what_it_was_taught(tmp_path, capsys):
    save_skill(Skill.fit(strokes(8)), tmp_path / "a.skill")
    assert main(["info", str(tmp_path / "a.skill")]) == 0
    shown = capsys.readouterr().out
    assert "8 demonstrations of 4 conditions" in shown
    assert "task variable shape (categorical): arc, wave" in shown


def test_what_cannot_be_read_exits_2(tmp_path, capsys):
    (tmp_path / "a.mcap").write_text("no bag")
    assert main(["info", str(tmp_path / "a.mcap")]) == 2
    assert "a.mcap: is not a bag" in capsys.readouterr().err


def test_it_says_when_recordings_cannot_be_fitted_together(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("t,x\n0,0\n1,1\n")
    (tmp_path / "b.csv").write_text("t,y\n0,0\n1,1\n")
    assert main(["info", str(tmp_path)]) == 0
    assert "outputs differ" in capsys.readouterr().err
