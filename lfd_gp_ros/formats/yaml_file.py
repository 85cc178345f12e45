"""Loading a user's YAML safely, with the line of every key kept for messages."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle
from typing import Any

import yaml

from lfd_gp_ros.capacity import MAX_CONFIG_BYTES, MAX_YAML_VALUES, check_size
from lfd_gp_ros.errors import FormatError, InputError, quoted
from lfd_gp_ros.formats.text import FilePath, read_text

_TAG = "tag:yaml.org,2002:"
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTHING = ("", "~", "null")
_INFINITE = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
# YAML 1.2's numbers. PyYAML's own rules take 1e-3 for text, 010 for eight and 1:30 for ninety.
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_ANGLES = {"!degrees": math.radians, "!radians": float}  # xacro's, as in a UR arm's limits
_DEEPEST = 64
_FASTEST_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # libyaml's, where it is there


class YamlMapping(dict[str, Any]):
    """A mapping, with text for keys, that knows where it was written."""

    def __init__(self, path: FilePath, line: int) -> None:
        super().__init__()
        self._path, self._line = path, line
        self.lines: dict[str, int] = {}

    def where(self, key: str = "") -> str:
        """`file:line` of the key, or of the mapping itself if it has no such key."""
        return f"{self._path}:{self.lines.get(key, self._line)}"


def read_yaml(path: FilePath, *, as_text: bool = False, limit: int = MAX_CONFIG_BYTES) -> Any:
    """The file's one document, made of `YamlMapping`s, lists and scalars; None if it is empty.

    With `as_text` every scalar stays as it was typed, so that the label `no` is not False.
    """
    text = read_text(path, limit=limit).replace("\xa0", " ")  # as pasted from a web page
    try:
        _check_size(path, text)
        documents = [
            _Builder(path, as_text).build(node, 0)
            for node in yaml.compose_all(text, Loader=yaml.SafeLoader)
            if node.value != ""
        ]
    except yaml.MarkedYAMLError as error:
        raise FormatError(_syntax_message(path, text, error)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise FormatError(f"{path}:{line}: holds a control character") from None
    except InputError:
        raise
    except (RecursionError, ValueError, OverflowError):
        raise FormatError(f"{path}: is not YAML: it is nested too deeply, or garbled") from None
    if len(documents) > 1:
        raise FormatError(f"{path}: holds {len(documents)} YAML documents, where one is expected")
    return documents[0] if documents else None


def _check_size(path: FilePath, text: str) -> None:
    """Count the values as the parser meets them, with each alias for all that it stands for."""
    count = 0
    sizes: dict[str | None, int] = {}
    open_nodes: list[tuple[str | None, int, Iterator[bool]]] = []  # and whether a key is next
    with suppress(yaml.YAMLError):  # the loader that follows explains it better
        for event in yaml.parse(text, Loader=_FASTEST_LOADER):
            if isinstance(event, yaml.CollectionEndEvent):
                anchor, before, _ = open_nodes.pop()
                sizes[anchor] = count - before
            elif isinstance(event, yaml.NodeEvent):
                is_key = bool(open_nodes) and next(open_nodes[-1][2])
                if isinstance(event, yaml.CollectionStartEvent):
                    is_mapping = isinstance(event, yaml.MappingStartEvent)
                    open_nodes.append((event.anchor, count, cycle([is_mapping, False])))
                is_alias = isinstance(event, yaml.AliasEvent)
                count += sizes.get(event.anchor, 1) if is_alias else not is_key
                if count > MAX_YAML_VALUES or len(open_nodes) > _DEEPEST:
                    check_size(f"values in {path}", count, MAX_YAML_VALUES)
                    raise FormatError(f"{path}: is nested too deeply")


def _syntax_message(path: FilePath, text: str, error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark or error.context_mark
    if mark is None:
        return f"{path}: is not YAML: {error.problem}"
    if text[mark.index : mark.index + 1] == "\t":
        return f"{path}:{mark.line + 1}: has a tab, where YAML allows only spaces"
    return f"{path}:{mark.line + 1}: is not YAML: {error.problem}"


class _Builder:
    """Makes values of nodes, and counts them: a few aliases can stand for billions."""

    def __init__(self, path: FilePath, as_text: bool) -> None:
        self._path, self._as_text = path, as_text
        self._count = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        self._count += 1
        check_size(f"values in {self._path}", self._count, MAX_YAML_VALUES)
        if depth > _DEEPEST:
            raise self._error(node, "is nested too deeply")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        return self._scalar(node)

    def _mapping(self, node: yaml.Node, depth: int) -> YamlMapping:
        mapping = YamlMapping(self._path, node.start_mark.line + 1)
        inherited: list[Any] = []
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "a key must be plain text")
            built, name = self.build(value, depth), key.value.strip()
            if key.tag == _TAG + "merge":
                inherited += built if isinstance(built, list) else [built]
            elif name in mapping:
                raise self._error(key, f"{quoted(name)} is also on line {mapping.lines[name]}")
            else:
                mapping[name], mapping.lines[name] = built, key.start_mark.line + 1
        for parent in inherited:
            if not isinstance(parent, YamlMapping):
                raise self._error(node, "only mappings can be merged with <<")
            for name in [name for name in parent if name not in mapping]:
                mapping[name], mapping.lines[name] = parent[name], parent.lines[name]
        return mapping

    def _scalar(self, node: Any) -> Any:
        if node.tag in _ANGLES and _REAL.fullmatch(node.value):
            return _ANGLES[node.tag](float(node.value))
        if not node.tag.startswith(_TAG) or "python" in node.tag:
            raise self._error(node, f"cannot read {quoted(node.tag)} {quoted(node.value)}")
        if self._as_text or node.style:
            return node.value
        word = node.value.strip().lower()
        if _REAL.fullmatch(word):
            return int(word) if _INTEGER.fullmatch(word) else float(word)
        return None if word in _NOTHING else _TRUTH.get(word, _INFINITE.get(word, node.value))

    def _error(self, node: yaml.Node, cause: str) -> FormatError:
        return FormatError(f"{self._path}:{node.start_mark.line + 1}: {cause}")
