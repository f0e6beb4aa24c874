"""Running a case file, and loading the folder that it fills."""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._accuracy import Accuracy, stated
from ._arguments import Complex, File, Real, plain, warn
from ._model import Model
from ._survey import Survey

# The command's exit status for bad input, and for results that do not meet their tolerance.
BAD_INPUT, TOLERANCE_NOT_MET = 2, 3


class Results:
    """What a finished run folder holds. Its model and its traces are read when they are first asked for."""

    folder: Path
    survey: Survey
    frequencies: Real
    """In Hz."""
    response: Complex
    """As [frequency, source, receiver]."""
    accuracy: Accuracy
    """Of the traces, or without them of the response."""

    def __init__(self, folder: File) -> None:
        self.folder, self._native = Path(folder), _native.Folder(os.path.abspath(folder))
        self.survey = Survey._wrapping(self._native.survey(), self._native.dimension())
        hertz, response, accuracy = self._native.transfer()
        self.frequencies, self.response = np.array(hertz), response.reshape(len(hertz), *self.survey.shape)
        self.accuracy = stated(accuracy)

    @cached_property
    def model(self) -> Model:
        """The model's samples, with the axes "z", "zx" or "zyx"."""
        return Model._wrapping(self._native.model())

    @property
    def time(self) -> Real:
        """The times of the traces' samples, in seconds."""
        return self._record[0]

    @property
    def traces(self) -> Real:
        """As [source, receiver, time]."""
        return self._record[1].reshape(*self.survey.shape, len(self.time))

    @cached_property
    def _record(self) -> tuple[Real, Real]:
        return self._native.traces()

    def __repr__(self) -> str:
        return f"<pprks.Results in {self.folder}>"


def load(folder: File) -> Results:
    """The results of a finished run.

    Raises:
        ValueError: If they are missing, damaged, or do not belong to the folder's plan.
    """
    return Results(folder)


def run(
    case: File,
    out: File,
    overrides: Mapping[str, Any] | None = None,
    *,
    threads: int | None = None,
    progress: bool = False,
) -> Results:
    """Does `pprks run CASE --out OUT` in another process, and loads the results. Finished work is reused.

    Args:
        case: The case file.
        out: The folder of the run.
        overrides: Keys of the case and their values, such as `{"method.tolerance": 0.02}`. None removes a
            key.
        threads: By default, the CPUs that the process is allowed.
        progress: Whether the command's messages go to standard error.

    Raises:
        ValueError: For bad input, with the command's message.
        RuntimeError: If the run fails otherwise.
    """
    words = [sys.executable, "-m", "pprks", "run", f"--out={os.fspath(out)}"]
    for key, value in (overrides or {}).items():
        words.append(
            f"--set={key}={'default' if value is None else json.dumps(plain(value), ensure_ascii=False)}"
        )
    words += [] if threads is None else [f"--threads={threads}"]
    status, lines = _follow([*words, "--", os.fspath(case)], progress)
    if status not in (0, TOLERANCE_NOT_MET):
        cause = "".join(lines).partition("error: ")[2].strip() or f"pprks ended with status {status}"
        raise (ValueError if status == BAD_INPUT else RuntimeError)(cause)
    if not progress:
        warn(line.removeprefix("warning: ").strip() for line in lines if line.startswith("warning: "))
    return load(out)


def _follow(command: list[str], is_shown: bool) -> tuple[int, list[str]]:
    """The exit status of a command and the lines of its standard error. An interrupt ends it."""
    lines = []
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
    ) as process:
        try:
            for line in process.stderr or ():
                lines.append(line)
                if is_shown:
                    print(line, end="", file=sys.stderr, flush=True)
        except BaseException:
            process.kill()
            raise
    return process.returncode, lines
