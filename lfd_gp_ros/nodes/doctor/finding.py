"""One line of the doctor's report."""

from enum import Enum
from typing import NamedTuple


class Verdict(Enum):
    """A problem stops teaching or executing, or makes a motion wrong. A warning does not."""

    OK = "ok"
    WARNING = "warning"
    PROBLEM = "PROBLEM"


class Finding(NamedTuple):
    """What was seen, and what to do about it."""

    verdict: Verdict
    text: str


def ok(text: str) -> Finding:
    """All is well."""
    return Finding(Verdict.OK, text)


def warning(text: str) -> Finding:
    """It works, but not as well as it could."""
    return Finding(Verdict.WARNING, text)


def problem(text: str) -> Finding:
    """It does not work."""
    return Finding(Verdict.PROBLEM, text)
