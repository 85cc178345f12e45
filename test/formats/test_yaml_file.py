import math

import pytest

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats.yaml_file import read_yaml

ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


def loaded(tmp_path, text, **options):
    (tmp_path / "a.yaml").write_text(text)
    return read_yaml(tmp_path / "a.yaml", **options)


def test_scalars_mean_what_people_mean(tmp_path):
    text = "[1e-3, 010, 1:30, '7', No, ~, .inf, !degrees 180]"
    assert loaded(tmp_path, text) == [0.001, 10, "1:30", "7", False, None, math.inf, math.pi]
    assert loaded(tmp_path, "[No, 010]", as_text=True) == ["No", "010"]


def test_merged_keys_know_their_lines(tmp_path):
    document = loaded(tmp_path, "base: &base\n  a: 1\n  b: 2\nown:\n  <<: *base\n  b: 3\n")
    assert document["own"] == {"a": 1, "b": 3}
    assert document["own"].where("a").endswith("a.yaml:2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2\n", ":2: 'a' is also on line 1"),
        ("a: [1\nb: 2\n", ":2: is not YAML"),
        ("a: !!python/name:os.system ''", ":1: cannot read"),
        ("a: 1\n---\nb: 2\n", "2 YAML documents"),
        ("&a [*a]", "nested too deeply"),
        (ALIASES, "past the limit"),
    ],
    ids=["repeated", "unclosed", "python", "documents", "cycle", "aliases"],
)
def test_what_is_not_plain_data_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)
