"""What passes between the learner and its worker: a line of JSON, then bytes."""

import json
from typing import IO, Any

Frame = tuple[dict[str, Any], bytes]


def send(pipe: IO[bytes], document: dict[str, Any], data: bytes = b"") -> None:
    """Write one frame."""
    pipe.write(json.dumps([document, len(data)]).encode() + b"\n")
    pipe.write(data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Frame:
    """Read one frame. Raises `EOFError` if the other end has gone."""
    line = pipe.readline()
    if not line.endswith(b"\n"):
        raise EOFError
    document, size = json.loads(line)
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return document, data
