import pytest

from lfd_gp_ros.errors import FormatError
from test.formats.recordings.recorded import assert_motion, motion, read

JOINTS = motion(30)


def saved(tmp_path, header, form):
    rows = [f"{n / 10},{form.format(*row)}" for n, row in enumerate(JOINTS.tolist())]
    (tmp_path / "a.csv").write_text("\n".join([f"timestamp,{header}", *rows]))
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    "form",
    [
        "[ {}  {}]",
        '"[{}\n {}]"',
        '"[{}, {}]"',
        "[{}, {}]",
        '"({}, {})"',
        "{} {}",
        "\"array('d', [{}, {}])\"",
        '"[np.float64({}), np.float64({})]"',
        '"tensor([{}, {}], dtype=torch.float64)"',
    ],
)
def test_cells_that_hold_vectors_are_split_into_outputs(tmp_path, form):
    found, _ = read(saved(tmp_path, "observation.state", form))
    assert_motion(found, "observation.state_0 observation.state_1", JOINTS)


def test_a_vector_that_never_changes_stays_a_label(tmp_path):
    found, _ = read(saved(tmp_path, "q,cell", "[{} {}],[1 2]"))
    assert_motion(found, "q_0 q_1", JOINTS)
    assert found[0].task == {"cell": "[1 2]"}


def test_a_short_vector_is_refused_with_its_line(tmp_path):
    path = saved(tmp_path, "q", "[{} {}]")
    path.write_text(path.read_text() + "\n3.0,[1.0]")
    with pytest.raises(FormatError, match=r"a\.csv:32: .* is not 2 numbers"):
        read(path)
