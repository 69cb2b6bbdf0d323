"""A serial port with the expected design behind it."""

from collections.abc import Iterator
from contextlib import contextmanager

import serial

from gateware.protocol import Command, command, identity
from nbib_hw.errors import ToolError
from nbib_hw.flow.manifest import Manifest


class Connection:
    def __init__(self, port: serial.Serial) -> None:
        self._port = port

    def exchange(self, message: bytes, reply_bytes: int) -> bytes:
        """The timeout is for silence, so a long reply may take as long as it needs."""
        self._port.write(message)
        reply = b""
        while len(reply) < reply_bytes:
            if not (
                more := self._port.read(
                    min(reply_bytes - len(reply), max(1, self._port.in_waiting))
                )
            ):
                raise ToolError(f"{self._port.port}: the board has stopped answering")
            reply += more
        return reply


@contextmanager
def connect(
    path: str, baud: int, timeout: float, design: str, manifest: Manifest
) -> Iterator[Connection]:
    try:
        with serial.Serial(path, baud, timeout=timeout) as port:
            _greet(port, design, identity(design, manifest))
            yield Connection(port)
    except (serial.SerialException, OverflowError) as error:
        raise ToolError(f"{path}: {error}") from None


def _greet(port: serial.Serial, design: str, expected: bytes) -> None:
    """An interrupted run may have left bytes on their way, which come before the answer."""
    port.reset_input_buffer()
    port.write(command(Command.RESET) + command(Command.IDENTIFY))
    heard = port.read_until(expected)
    if not heard:
        raise ToolError(f"{port.port}: no answer; check the bitstream and --baud")
    if not heard.endswith(expected):
        raise ToolError(f"{port.port}: the board does not hold the {design} built from this folder")
