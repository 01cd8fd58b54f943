"""Runs the program once, with a pipe for each table or model that is held in memory."""

from __future__ import annotations

import contextlib
import logging
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import BinaryIO, Callable

from hmpt._errors import Error, warn
from hmpt._program import find_program

if sys.platform == "linux":
    import fcntl

CHECK_FAILED = 3
# Linux's number for the request that sets a pipe's size, and the most that it allows by default.
SET_PIPE_SIZE, PIPE_BYTES = 1031, 1 << 20

logger = logging.getLogger("hmpt")


@dataclass
class Outcome:
    output: bytes
    # What it wrote to the path from `Process.extra_output`.
    extra_output: bytes
    has_failed_check: bool


class Process:
    """Call `run` once, and `close` in any case."""

    def __init__(self) -> None:
        self._files = contextlib.ExitStack()
        self._child_ends: list[BinaryIO] = []
        self._tasks: list[Callable[[], object]] = []
        self._extra_output: list[bytes] = []
        # What messages should call each path that stands for something in memory.
        self.labels: dict[str, str] = {}

    def close(self) -> None:
        self._files.close()

    def _pipe(self) -> tuple[BinaryIO, BinaryIO]:
        reading, writing = os.pipe()
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                fcntl.fcntl(writing, SET_PIPE_SIZE, PIPE_BYTES)
        return self._files.enter_context(open(reading, "rb")), self._files.enter_context(open(writing, "wb"))

    def _path_of(self, child_end: BinaryIO, label: str) -> str:
        self._child_ends.append(child_end)
        path = f"/dev/fd/{child_end.fileno()}"
        self.labels[path] = label
        return path

    def input(self, label: str, write: Callable[[BinaryIO], object]) -> str:
        """A path from which the program reads what `write` writes."""
        reading, writing = self._pipe()

        def send() -> None:
            # A program that stops reading early says why itself.
            with contextlib.suppress(BrokenPipeError), writing:
                write(writing)

        self._tasks.append(send)
        return self._path_of(reading, label)

    def extra_output(self) -> str:
        """A path to which the program can write a model, beside its main output."""
        reading, writing = self._pipe()
        self._tasks.append(lambda: self._extra_output.append(reading.read()))
        return self._path_of(writing, "the model")

    def _messages(self, printed: bytes) -> list[str]:
        text = printed.decode(errors="replace")
        for path, label in self.labels.items():
            text = re.sub(re.escape(path) + r"(?!\d)", label.replace("\\", "\\\\"), text)
        return [message.strip() for message in re.split(r"^hmpt: ", text, flags=re.MULTILINE) if message.strip()]

    def _communicate(self, arguments: list[str]) -> tuple[int, bytes, bytes]:
        pipe, inherited = subprocess.PIPE, [end.fileno() for end in self._child_ends]
        command = [find_program(), *arguments]
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, pass_fds=inherited)
        with ThreadPoolExecutor(len(self._tasks) + 1) as threads, child:
            try:
                for end in self._child_ends:
                    end.close()
                tasks = [threads.submit(task) for task in self._tasks]
                output, printed = child.communicate()
            except BaseException:
                # A notebook's interrupt reaches only Python. Asked to end, the program removes any file that it began.
                child.terminate()
                child.wait()
                raise
        for task in tasks:
            task.result()
        return child.returncode, output, printed

    def run(self, arguments: list[str]) -> Outcome:
        status, output, printed = self._communicate(arguments)
        errors = []
        for message in self._messages(printed):
            level, _, rest = message.partition(": ")
            if level == "warning":
                warn(rest)
            elif level == "error":
                errors.append(rest.partition("\n\nUsage:")[0].partition("\n\nFor more information")[0])
            else:
                logger.info("%s", message)
        if status not in (0, CHECK_FAILED):
            ending = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
            raise Error("\n".join(errors) or f"hmpt {ending}. {printed.decode(errors='replace')}".strip(), status)
        return Outcome(output, b"".join(self._extra_output), status == CHECK_FAILED)
