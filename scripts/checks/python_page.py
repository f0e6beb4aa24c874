"""Runs the code of docs/python.md in the current folder, and checks what it loads: python_page.py PAGE."""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np


def main() -> None:
    names: dict[str, Any] = {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", Path(sys.argv[1]).read_text(), re.S | re.M):
        if language == "sh":
            subprocess.run(["bash", "-ec", code], check=True)
        else:
            exec(code, names)
    traces, pairs = names["traces"], (len(names["sources"]), len(names["receivers"]))
    assert names["response"].dtype == np.complex128
    assert names["response"].shape == (len(names["frequency"]), *pairs)
    assert traces.shape == (*pairs, len(names["time"])) and np.abs(traces).max() > 0
    assert np.array_equal(names["array"], traces)
    assert np.array_equal(names["gathers"], traces.astype(np.float32))
    assert names["snapshot"].shape == names["wavefield"].shape == (len(names["x"]), len(names["z"]))
    assert 0 <= names["estimate"] < 0.01

    # As files, the report's pictures have to be well-formed XML, which a page does not demand.
    pictures = [ElementTree.parse(path).getroot().tag for path in Path("demo/report").iterdir()]
    assert len(pictures) >= 6 and set(pictures) == {"{http://www.w3.org/2000/svg}svg"}


if __name__ == "__main__":
    main()
