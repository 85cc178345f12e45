"""The one place where a user's text file becomes a string, however it was saved."""

import codecs
import os
import re
import warnings
from pathlib import Path

from lfd_gp_ros.capacity import MAX_CONFIG_BYTES, check_size
from lfd_gp_ros.errors import FormatError, InputError, quoted

FilePath = str | os.PathLike[str]

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']((?!utf)[\w.-]+)", re.IGNORECASE)
_LEGACY = "cp1252"
_SNIFFED_BYTES = 4096
_PADDING = "\0\x1a"  # left at the end by a crash, and by DOS


def user_path(path: FilePath) -> Path:
    """The path with `~` expanded. A name such as `~old.csv` stays as it is."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{quoted(path)} is not a path")
    return Path(os.path.expanduser(path))  # noqa: PTH111, as Path's own raises for no such user


def read_text(path: FilePath, *, limit: int = MAX_CONFIG_BYTES, encoding: str | None = None) -> str:
    """The file's text, with no byte-order mark and with "\\n" for every kind of line end.

    A mark or an XML declaration decides the encoding, else `encoding` does. Without either it is
    UTF-8 or UTF-16 if the bytes are, and else Windows-1252, with a warning.
    """
    data = _read_bytes(Path(path), limit)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    declared = _DECLARATION.match(data)
    encoding = marked or (declared[1].decode() if declared else encoding or _unmarked_utf16(data))
    text = _decode(path, data, encoding) if encoding else _decode_unknown(path, data)
    text = text.replace("\ufeff", "").rstrip(_PADDING)  # joined files have marks in the middle
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FormatError(f"{path}:{line}: holds binary data, where text is expected")
    return text


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        size = path.stat().st_size
        check_size(f"bytes in {path}", size, limit)
        with path.open("rb") as file:
            data = file.read(size or limit + 1)  # a pipe has no size
    except OSError as error:
        raise FormatError(f"{path}: {error.strerror}") from None
    check_size(f"bytes in {path}", len(data), limit)
    return data


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every second byte of Latin text is zero."""
    start = data[:_SNIFFED_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4 or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode(path: FilePath, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FormatError(f"{path}:{line}: is not {encoding} text: {error.reason}") from None
    except (LookupError, ValueError):
        raise InputError(
            f"{path}: unknown encoding {quoted(encoding)}; valid: utf-8, cp1252, shift_jis"
            " and Python's other names"
        ) from None


def _decode_unknown(path: FilePath, data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        start = error.start
    mended = data.decode(errors="replace")
    if len(mended) - len(mended.encode("ascii", "ignore")) > 4 * mended.count("\ufffd"):
        return _decode(path, data, "UTF-8")  # nearly all of it is, so point at the stray byte
    # Latin-1 gives each byte a character, so labels that differ stay different.
    windows = {byte: bytes([byte]).decode(_LEGACY, "ignore") for byte in range(0x80, 0xA0)}
    text = data.decode("latin-1").translate({b: char for b, char in windows.items() if char})
    if "\0" not in text.rstrip(_PADDING):
        line = text.count("\n", 0, start) + 1
        word = re.split(r"[\s,;]", text[max(start - 20, 0) : start])[-1]
        word += re.split(r"[\s,;]", text[start : start + 20])[0]
        warnings.warn(
            f"{path}:{line}: is not UTF-8, so it was read as Windows-1252, which gives"
            f" {quoted(word)}; if that is wrong, save it as UTF-8 or name its encoding",
            stacklevel=2,
        )
    return text
