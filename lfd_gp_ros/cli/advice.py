"""Ending a refusal with the whole command that would work."""

import shlex
from collections.abc import Sequence

_ADDED_TO = ("--ignore", "--task")  # advice for any other flag replaces what was given


def with_command(message: str, words: Sequence[str]) -> str:
    """The message, with any flags that `errors.advice` put at its end added to these arguments."""
    cause, found, rest = message.rpartition("; try --")
    try:
        flags = shlex.split(f"--{rest}")
    except ValueError:  # it was part of a user's text
        return message
    if not found or len(flags) % 2 or not all(word.isprintable() for word in words):
        return message
    replaced = set(flags[::2]) - set(_ADDED_TO)
    kept = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if word.partition("=")[0] not in replaced and before not in replaced
    ]
    for flag, value in zip(flags[::2], flags[1::2], strict=True):
        kept += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return f"{cause}; try: {shlex.join(['lfd-gp', *kept])}"
