import numpy as np

from lfd_gp_ros.formats.store.demonstration_file import write_demonstration
from lfd_gp_ros.formats.store.layout import file_name
from lfd_gp_ros.formats.store.skill_file import load_skill
from lfd_gp_ros.nodes.learner import jobs
from test.skill.motions import sized
from test.skill.reaches import reach


def test_the_first_refit_after_a_restart_starts_from_the_stored_fit(tmp_path, monkeypatch):
    folder, paths = tmp_path / file_name("strokes"), []
    folder.mkdir()
    for number, demonstration in enumerate(sized(count=8)):
        paths.append(str(folder / f"{number}.demo"))
        write_demonstration(folder / f"{number}.demo", "strokes", number, demonstration)
    before, after = tmp_path / "before.skill", tmp_path / "after.skill"
    before.write_bytes(jobs.fit("strokes", paths[:-1], {}, None)[1])
    monkeypatch.setattr(jobs, "_remembered", {})
    after.write_bytes(jobs.fit("strokes", paths, {}, str(before))[1])
    assert sum(load_skill(after).counts) == len(paths)
    assert load_skill(after).model.hyperparameters == load_skill(before).model.hyperparameters


def test_the_status_names_an_aborted_take_once(tmp_path):
    folder, rng = tmp_path / file_name("reach"), np.random.default_rng(0)
    folder.mkdir()
    takes = [*(reach(rng) for _ in range(4)), reach(rng, stop=0.5, id="short")]
    for number, take in enumerate(takes):
        write_demonstration(folder / f"{number}.demo", "reach", number, take)
    fit, _ = jobs.fit("reach", sorted(map(str, folder.iterdir())), {}, None)
    (warning,) = fit["warnings"]
    assert "'short' may have been aborted" in warning and "left out" in warning
