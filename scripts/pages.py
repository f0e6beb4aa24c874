"""Runs the code in pages of the manual, in the current folder: pages.py PAGE ..."""

import re
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def blocks(page: Path) -> list[tuple[str, str]]:
    """The language and the text of each block of code."""
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.S | re.M)


def execute(code: Iterable[tuple[str, str]]) -> dict[str, Any]:
    """Runs the `bash` and `python` blocks in turn, and gives the names that Python then has."""
    names: dict[str, Any] = {}
    for language, text in code:
        if language == "bash":
            subprocess.run(["bash", "-ec", text], check=True)
        elif language == "python":
            exec(text, names)
    return names


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        execute(blocks(Path(argument)))
