"""The connection to scd, moved off the descriptors that users' code would write to."""

from __future__ import annotations

import json
import os
from typing import Any, BinaryIO

ENCODE = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def line_of(message: Any) -> bytes:
    return ENCODE(message).encode() + b"\n"


class Channel:
    def __init__(self) -> None:
        self.reader: BinaryIO = os.fdopen(os.dup(0), "rb")
        self.writer = os.dup(1)
        self.null = os.open(os.devnull, os.O_RDWR)
        os.dup2(self.null, 0)
        os.dup2(self.null, 1)

    def silence_errors(self) -> None:
        """Until now, standard error could tell scd why the worker did not start."""
        os.dup2(self.null, 2)

    def receive(self) -> Any:
        line = self.reader.readline()
        return json.loads(line) if line else None

    def send(self, message: Any) -> None:
        self.write(line_of(message))

    def write(self, data: bytes) -> None:
        while data:
            data = data[os.write(self.writer, data) :]
