import subprocess
import sys
from pathlib import Path

import numpy as np
import pprks
import pytest

CASE = """
[model]
file = "speed.npy"
axes = "zx"
spacing = 20.0
[survey]
sources = [[100, 30], [300, 30], [470, 50]]
receivers = { from = [20, 40], to = [560, 40], count = 5 }
[output]
frequencies = [4.0, 7.0]
"""


def distance(values, truth):
    return np.linalg.norm(values - truth) / np.linalg.norm(truth)


def command(*words, status=0):
    """Runs the command that the wheel installed, and gives all that it printed."""
    result = subprocess.run([Path(sys.executable).with_name("pprks"), *words], capture_output=True, text=True)
    assert result.returncode == status, result.stderr
    return result.stdout + result.stderr


@pytest.fixture
def random():
    return np.random.default_rng(1)


@pytest.fixture
def speed():
    """Whole numbers with no symmetry, as [z, x]."""
    z, x = np.mgrid[0:21, 0:31]
    return (1600 + 25 * z + 4 * x + 80 * np.sin(x / 3 + z / 2)).round()


@pytest.fixture
def survey():
    return pprks.Survey([[100, 30], [300, 30], [470, 50]], np.linspace([20, 40], [560, 40], 5))


@pytest.fixture
def simulation(speed, survey):
    return pprks.Simulation(pprks.Model(speed, 20.0, "zx"), survey, [4.0, 7.0])


@pytest.fixture
def case(tmp_path, monkeypatch, speed):
    """The same simulation as a case file in the working folder."""
    monkeypatch.chdir(tmp_path)
    np.save("speed.npy", speed)
    Path("case.toml").write_text(CASE)
    return "case.toml"
