"""Where things are in a store, and what becomes of files that cannot be read."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from lfd_gp_ros.capacity import MAX_CONFIG_BYTES, check_size
from lfd_gp_ros.errors import FormatError, InputError, StoreError
from lfd_gp_ros.formats.atomic import make_folder, move, replacing
from lfd_gp_ros.formats.store.archive import NewerFormatError, check_format
from lfd_gp_ros.skill.state import FORMAT

Content = TypeVar("Content")

DEFAULT_SKILL = "default"  # what an empty name stands for

_MARKER = "store.json"


def is_store(path: str | os.PathLike[str]) -> bool:
    """Whether a learner or a policy server has used this folder."""
    return (Path(path).expanduser() / _MARKER).is_file()


def file_name(skill: str) -> str:
    """A name that is safe on any file system, and differs for every skill."""
    readable = re.sub(r"[^A-Za-z0-9]+", "_", skill)[:40]
    digest = hashlib.sha256(skill.encode(errors="surrogatepass")).hexdigest()
    return f"{readable}-{digest[:16]}"


def as_text(text: str) -> str:
    """`text` fit for a message, though it holds a file name in some other encoding."""
    return text.encode(errors="replace").decode()


@contextmanager
def changing(what: object) -> Iterator[None]:
    """Turns the system's errors, such as a full disk, into `StoreError`."""
    try:
        yield
    except OSError as error:
        raise StoreError(f"cannot write to {what}: {error.strerror}") from None


def write_json(path: Path, document: dict[str, Any]) -> None:
    """Replace a small JSON file."""
    with replacing(path) as file:
        file.write(json.dumps(document, indent=2).encode() + b"\n")


def read_json(path: Path, interpret: Callable[[Any], Content]) -> Content:
    """What `interpret` makes of a small JSON file. Its usual errors become `FormatError`."""
    try:
        check_size("bytes", path.stat().st_size, MAX_CONFIG_BYTES)
        return interpret(json.loads(path.read_bytes()))
    except NewerFormatError:
        raise
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise FormatError(f"{path} is damaged: {type(error).__name__}: {error}") from None


class Root:
    """A store's folder.

    Attributes:
        path: the folder; by default `lfd_gp_ros` in `$ROS_HOME`.
        skills: the learner's part of it.
        served: the policy server's part.
        warnings: a line for each file that could not be read, by its path.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        """Changes nothing. Raises `StoreError` for a store of a later release."""
        default = Path(os.environ.get("ROS_HOME") or "~/.ros") / "lfd_gp_ros"
        self.path = Path(os.path.expanduser(path or default)).absolute()  # noqa: PTH111
        self.skills, self.served = self.path / "skills", self.path / "served"
        self.warnings: dict[Path, str] = {}
        self._set_aside = self.path / "set_aside"
        try:
            self._check_marker(self.path / _MARKER)
        except NewerFormatError as error:
            raise StoreError(str(error)) from None
        except (FormatError, OSError):
            pass  # `create` mends it

    def create(self) -> None:
        """Make the folder a store, if it is none yet."""
        with changing(self.path):
            make_folder(self.path)
            self.read(self.path / _MARKER, self._check_marker, repair=True)
            if not is_store(self.path):
                write_json(self.path / _MARKER, {"kind": "lfd_gp_ros store", "format": FORMAT})

    def skill_folders(self) -> list[Path]:
        """The folder of every skill that a learner was taught."""
        folders = sorted(path for path in self.skills.glob("*") if path.is_dir())
        strangers = [path for path in folders if not re.fullmatch(r"\w+-[0-9a-f]{16}", path.name)]
        for path in strangers:  # such as a user's backup, whose files are not damaged
            self.warnings[path] = as_text(f"{path} is not named as a skill's folder is; left out")
        return [path for path in folders if path not in strangers]

    def read(self, path: Path, read: Callable[[Path], Content], *, repair: bool) -> Content | None:
        """`read(path)`, or None and a warning. With `repair`, a damaged file is set aside."""
        try:
            return read(path)
        except FileNotFoundError:
            return None
        except OSError as error:  # such as a lack of permission, which is no fault of the file
            warning = f"cannot read {path}: {error.strerror}"
        except NewerFormatError as error:
            warning = str(error)
        except InputError as error:
            warning = f"{error}; {self._put_aside(path) if repair else 'left out'}"
        self.warnings[path] = as_text(warning)
        return None

    def files_set_aside(self) -> list[Path]:
        """Damaged files, until someone deletes them."""
        return sorted(self._set_aside.glob("*"))

    def _put_aside(self, path: Path) -> str:
        name = ".".join(path.relative_to(self.path).parts)[-200:]
        targets = (self._set_aside / (f"{name}.{n}" if n else name) for n in count())
        try:
            make_folder(self._set_aside)
            move(path, target := next(each for each in targets if not each.exists()))
        except OSError as error:
            return f"left out, but cannot be set aside: {error.strerror}"
        return f"set aside as {target}"

    def _check_marker(self, path: Path) -> None:
        read_json(path, lambda document: check_format(document, f"the store {self.path}"))
