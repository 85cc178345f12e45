import pytest

from lfd_gp_ros.errors import InputError, TooLargeError
from lfd_gp_ros.formats.text import read_text

TEXT = "größe: 5 €\nnext\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_reads_alike_however_it_was_saved(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_code_page_is_guessed_aloud_or_named(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(UserWarning, match="a:1: .*Windows-1252.*größe"):
        assert read_text(tmp_path / "a") == TEXT
    (tmp_path / "a").write_bytes("大きさ".encode("shift_jis"))
    assert read_text(tmp_path / "a", encoding="shift_jis") == "大きさ"
    with pytest.raises(InputError, match="unknown encoding"):
        read_text(tmp_path / "a", encoding="klingon")


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a").write_text(TEXT)
    with pytest.raises(TooLargeError):
        read_text(tmp_path / "a", limit=5)


def test_a_stray_byte_in_utf8_is_pointed_at(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode() * 3 + b"\xe9")
    with pytest.raises(InputError, match="a:7: is not UTF-8"):
        read_text(tmp_path / "a")
