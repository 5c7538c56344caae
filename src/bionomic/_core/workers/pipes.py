"""Messages between a caller and its child."""

import pickle
from collections.abc import Iterator
from typing import IO, Any

from bionomic._core.study import Pickled

GREETING = b"bionomic worker\n"
"""What comes before it is stray output, such as a site's start-up script may print."""


def write(pipe: IO[bytes], value: object) -> None:
    message = pickle.dumps(value)
    pipe.write(len(message).to_bytes(8, "little") + message)
    pipe.flush()


def messages(pipe: IO[bytes]) -> Iterator[bytes]:
    while len(header := pipe.read(8)) == 8:
        size = int.from_bytes(header, "little")
        if len(message := pipe.read(size)) < size:
            return
        yield message


def pickled(result: Any) -> Pickled:
    return result if isinstance(result, Pickled) else Pickled(pickle.dumps(result))
