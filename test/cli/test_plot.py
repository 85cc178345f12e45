import pytest
from matplotlib.image import imread

from lfd_gp_ros.cli.main import main
from test.cli.writing import writing_file


def test_it_writes_a_png_beside_the_user_or_the_svg_that_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DISPLAY", raising=False)
    assert main(["plot", writing_file(tmp_path)]) == 0
    assert imread("writing.png").std() > 0.05
    assert main(["plot", "writing.skill", "letter=C", "--view", "path", "-o", "c.svg"]) == 0
    assert "<svg" in (tmp_path / "c.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--view", "band"], "did you mean 'bands'"),
        (["--sweep", "colour"], "letter, size"),
        (["--outputs", "knee"], "shoulder"),
        (["-o", "picture.doc"], ".png"),
    ],
)
def test_a_mistake_is_named(tmp_path, capsys, arguments, words):
    assert main(["plot", writing_file(tmp_path), *arguments]) == 2
    assert words in capsys.readouterr().err


def test_it_warns_as_generate_does(tmp_path, capsys):
    request = [writing_file(tmp_path), "letter=A", "size=9", "--via-rule", "product"]
    assert main(["plot", *request, "--view", "path,bands", "-o", str(tmp_path / "a.png")]) == 0
    assert "outside the taught range" in capsys.readouterr().err
