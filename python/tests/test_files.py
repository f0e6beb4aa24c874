"""Users' files, run folders, and the command in the wheel."""

import re
import sys
from pathlib import Path

import h5py
import numpy as np
import pprks
import pytest
from conftest import command, distance
from scipy.io import savemat


def test_models_are_read_as_a_case_reads_them(case, speed):
    savemat("speed.mat", {"vp": speed / 1000})
    speed.T.astype("<f4").tofile("speed.bin")
    for model in (
        pprks.Model.read("speed.npy", axes="zx", spacing=20),
        pprks.Model.read(Path("speed.mat"), axes="zx", spacing=20, units="km/s"),
        pprks.Model.read("speed.bin", axes="xz", shape=speed.T.shape, spacing=20),
    ):
        assert model.axes == "zx"
        np.testing.assert_allclose(model.speed, speed, rtol=1e-12)


def test_a_survey_is_read_from_a_table_of_traces(case):
    Path("traces.csv").write_text("sx,sz,rx,rz\n100,5,200,8\n100,5,250,8\n300,5,400,9\n")
    survey = pprks.Survey.read("traces.csv", dimension=2)
    assert survey.sources.tolist() == [[100, 5], [300, 5]]
    assert survey.receivers.tolist() == [[[200, 8], [250, 8]], [[400, 9], [0, 0]]]


def test_a_case_is_run_and_loaded(case, simulation):
    time = {"duration": 0.5, "wavelet": {"peak": 6}}
    results = pprks.run(case, "out", {"time": time, "output.export": ["segy"]})
    with h5py.File("out/transfer.h5") as transfer, h5py.File("out/traces.h5") as traces:
        np.testing.assert_array_equal(results.response, transfer["response"])
        np.testing.assert_array_equal(pprks.load("out").traces, traces["traces"])
    np.testing.assert_array_equal(results.model.speed, simulation.model.speed)
    assert distance(results.response, simulation.response()) < 0.02
    assert distance(results.traces, simulation.traces(**time).traces) < 0.02
    assert 0 < results.accuracy.total_error_estimate < 0.01
    np.testing.assert_allclose(
        pprks.Survey.read("out/traces.sgy", dimension=2).sources, results.survey.sources
    )


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_the_commands_gradient_of_h5pys_file_is_the_modules(case, simulation, random, dtype):
    observed = (0.8j * simulation.response()).astype(dtype)
    weights, spectrum = random.random((1, 3, 5)), np.array([1j, 2])
    with h5py.File("data.h5", "w") as file:
        file["frequency"] = np.float32([7, 1, 4])
        file.create_dataset("response", data=observed[[1, 0, 0]], compression="gzip")
        file["weights"], file["spectrum"] = weights, spectrum[[1, 0, 0]]
    command("plan", case, "--out", "out")
    command("gradient", "out", "--observed", "data.h5", "--shots", "2")
    fit = simulation.fit(observed, weights=weights, source=spectrum)
    with h5py.File("out/gradient.h5") as file:
        assert file["misfit"][0] == pytest.approx(fit.misfit, rel=1e-10)
        assert distance(file["gradient"][:].T, fit.gradient) < 1e-10
        assert distance(file["pseudo_hessian"][:].T, fit.pseudo_hessian) < 1e-10
        np.testing.assert_array_equal(file["spacing"], simulation.spacings)


@pytest.mark.parametrize(
    "words, datasets",
    [
        ("neither complex64", {"response": np.ones((2, 3, 5))}),
        ("at 7 Hz", {"response": np.array([1, np.nan])[:, None, None] * np.ones((2, 3, 5), complex)}),
        ("`weights` has 5 values", {"weights": np.ones(5)}),
        ("`spectrum` has 3 values", {"spectrum": np.ones(3)}),
        ("`frequency` has 3 values", {"frequency": [4, 7, 8]}),
    ],
)
def test_the_command_refuses_bad_data_before_any_work(case, words, datasets):
    with h5py.File("data.h5", "w") as file:
        file.update({"frequency": [4, 7], "response": np.ones((2, 3, 5), complex)} | datasets)
    command("plan", case, "--out", "out")
    message = command("gradient", "out", "--observed", "data.h5", status=2)
    assert "data.h5" in message and words in message
    assert sorted(path.name for path in Path("out").iterdir()) == ["model.h5", "plan.h5"]


def test_batch_jobs_start_the_same_interpreter(case):
    command("plan", case, "--out", "out")
    program = re.search("exec (.*) -m pprks evaluate", command("submit", "out", "--dry-run"))[1]
    assert Path(program).parent == Path(sys.executable).parent
    assert pprks.__version__ in command("--version")
