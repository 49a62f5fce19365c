"""A line to a device: a serial port, `socket://HOST:PORT`, or `visa://RESOURCE`."""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import serial

from bench.faults import BenchFault

LONGEST_REPLY = 4096

# Given the port's name, its line settings and a timeout, gives an object like pyserial's.
Opener = Callable[[str, str, float], Any]


def open_port(name: str, line: str, timeout: float) -> Any:
    if name.startswith("visa://"):
        return VisaPort(name.removeprefix("visa://"), timeout)
    if "://" in name and not re.fullmatch(r"socket://[^/?]+:\d+", name):
        raise ValueError("socket://HOST:PORT")
    baud, frame, *flow = line.split()
    if os.path.realpath(name).startswith("/dev/pts/"):  # A virtual port has no parity, and refuses one.
        frame = "8N1"
    return serial.serial_for_url(
        name,
        baudrate=int(baud),
        bytesize=int(frame[0]),
        parity=frame[1],
        stopbits=int(frame[2]),
        xonxoff="xonxoff" in flow,
        rtscts="rtscts" in flow,
        timeout=timeout,
        write_timeout=max(timeout, 1),
        exclusive=True,
    )


class VisaPort:
    """GPIB and USB, through PyVISA if it is installed. Its variable PYVISA_LIBRARY chooses the backend."""

    in_waiting = 0

    def __init__(self, resource: str, timeout: float) -> None:
        self._visa = import_module("pyvisa")
        self._resource = self._visa.ResourceManager().open_resource(resource, timeout=timeout * 1000)

    def write(self, data: bytes) -> None:
        self._resource.write_raw(data)

    def read(self, size: int) -> bytes:
        try:
            data = bytes(self._resource.read_raw())
        except self._visa.VisaIOError as error:
            if error.error_code != self._visa.constants.StatusCode.error_timeout:
                raise
            return b""
        return data and data + b"\n"  # The bus may mark the end instead of a character.

    def reset_input_buffer(self) -> None:
        """These buses hold nothing until they are asked."""

    def close(self) -> None:
        self._resource.close()


class Link:
    """Opens its port when it is first used, and again after the port has failed."""

    def __init__(self, name: str, line: str, timeout: float, opener: Opener = open_port) -> None:
        self.name, self.line, self.timeout, self._opener = name, line, timeout, opener
        self.listener: Callable[[str, bytes], None] | None = None  # hears ">" and "<" with the bytes
        self._port: Any = None
        self._held = b""

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        try:
            if self._port is None:
                self._port = self._opener(self.name, self.line, self.timeout)
            yield self._port
        except Exception as error:  # pyserial, termios and each VISA backend have their own
            self.close()
            raise BenchFault("port", error) from error

    def close(self) -> None:
        port, self._port, self._held = self._port, None, b""
        if port is not None:
            with suppress(Exception):
                port.close()

    def discard(self) -> None:
        """What came before a question is no answer to it."""
        self._held = b""
        with self._opened() as port:
            port.reset_input_buffer()

    def write(self, data: bytes) -> None:
        with self._opened() as port:
            port.write(data)
        if self.listener:
            self.listener(">", data)

    def read(self, size: int = 0) -> bytes:
        with self._opened() as port:
            data: bytes = port.read(size or port.in_waiting or 1)
        if data and self.listener:
            self.listener("<", data)
        return data

    def lines(self, patience: float = 0) -> Iterator[str]:
        """The lines that arrive, until silence or the timeout. A line without its end may be cut short."""
        deadline = time.monotonic() + (patience or self.timeout)
        while True:
            while len(parts := re.split(rb"[\r\n]", self._held, maxsplit=1)) == 2:
                line, self._held = parts
                if text := line.strip(b" \t\0\x11\x13"):
                    yield text.decode("utf-8", "replace")
            late = time.monotonic() > deadline or len(self._held) > LONGEST_REPLY
            if late or not (data := self.read()):
                break
            self._held += data
        if self._held.strip():
            raise BenchFault("garbled", self._held.decode("ascii", "backslashreplace"))
