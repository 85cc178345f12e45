import json

import numpy as np

from lfd_gp_ros.cli.main import main
from lfd_gp_ros.formats import save_skill, write_demonstrations
from lfd_gp_ros.skill import Skill
from test.skill.reaches import reach, two_sides


def skill_file(folder, demonstrations, **options):
    save_skill(Skill.fit(demonstrations, **options), folder / "a.skill", demonstrations)
    return str(folder / "a.skill")


def test_the_table_has_scores_and_names_what_looks_wrong(tmp_path, capsys):
    rng = np.random.default_rng(0)
    taught = [*two_sides(rng, 3), reach(rng, {"side": "left", "goal": 1.0}, bow=-0.3)]
    write_demonstrations(tmp_path / "a.csv", taught)
    tasks = ["--task", "side:categorical", "--task", "goal:real"]
    assert (
        main(["evaluate", str(tmp_path / "a.csv"), *tasks, "--folds", "2", "--each-condition"]) == 0
    )
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split()[:4] == ["replicate", "matern52", "anova", "19"]
    assert lines[2].split()[:3] == ["goal=1.0", "side=left", "4"]
    assert lines[8].startswith("condition")
    assert "1 of 19" in lines[-2] and "'18' may be mislabelled" in lines[-1]


def test_it_compares_kernels_and_compositions_as_json(tmp_path, capsys):
    path = skill_file(tmp_path, two_sides(np.random.default_rng(0), 2))
    assert main(["evaluate", path, "--compare", "--json", "--folds", "2"]) == 0
    document = json.loads(capsys.readouterr().out)
    errors = {(s["by"], s["kernel"], s["composition"]): s["path_error"] for s in document["scores"]}
    assert len(errors) == 12 and document["suspects"] == []
    assert errors["replicate", "matern52", "anova"] < errors["replicate", "matern52", "sum"] / 2


def test_a_skill_is_judged_as_it_was_fitted_and_gaps_are_explained(tmp_path, capsys):
    rng = np.random.default_rng(0)
    path = skill_file(tmp_path, [reach(rng), reach(rng)], composition="product")
    assert main(["evaluate", path, "--kernel", "squared_exponential"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split()[1:3] == ["squared_exponential", "product"]
    assert lines[2].startswith("no scores by condition")
    assert main(["evaluate", path, "--folds", "0"]) == 2
    assert "folds must be" in capsys.readouterr().err
