"""Bad input raises, and says what is wrong."""

import numpy as np
import pprks
import pytest
from conftest import command


def spoiled(array, value):
    array = np.array(array)
    array.flat[7] = value
    return array


MODELS = {
    "model.speed": lambda v: pprks.Model(spoiled(v, np.nan), 20, "zx"),
    "positive": lambda v: pprks.Model(spoiled(v, -1), 20, "zx"),
    "real numbers": lambda v: pprks.Model(v + 0j, 20, "zx"),
    "masked": lambda v: pprks.Model(np.ma.masked_greater(v, 2000), 20, "zx"),
    "`axes`": lambda v: pprks.Model(v, 20),
    "4 axes": lambda v: pprks.Model(v[None, None], 20, "zx"),
    "sample": lambda v: pprks.Model(v[:0], 20, "zx"),
    "spacing": lambda v: pprks.Model(v, 0, "zx"),
    "`spacing` has the shape": lambda v: pprks.Model(v, [1, 2, 3], "zx"),
    "origin": lambda v: pprks.Model(v, 20, "zx", origin=np.inf),
    "`density` has the shape": lambda v: pprks.Model(v, 20, "zx", density=v.T),
    "model.q": lambda v: pprks.Model(v, 20, "zx", q=spoiled(v, np.nan)),
    "must be finite": lambda v: pprks.Survey([[1, np.nan]]),
    "a row for each point": lambda v: pprks.Survey([[1, 2]], [[1, 2, 3]]),
    "2 spread": lambda v: pprks.Survey([[1, 2]], np.ones((2, 3, 2))),
    "does not exist": lambda v: pprks.Model.read("none.npy", axes="zx", spacing=1),
    "spacing`": lambda v: pprks.Model.read("none.npy", spaceing=1),
    "holds no plan": lambda v: pprks.load("nowhere"),
}

SIMULATIONS = {
    "outside the model": {"survey": pprks.Survey([[100, 30]], [[601, 30]])},
    "3 coordinate": {"survey": pprks.Survey([[100, 30, 30]])},
    "frequencies": {"frequencies": [np.nan]},
    "output.frequencies": {"frequencies": [-3]},
    "method.tolerance": {"tolerance": -1},
    "gradient's tolerance": {"gradient_tolerance": np.nan},
    "boundary.top": {"top": "free"},
    "cannot carry": {"spacing": 500},
    "nodes": {"spacing": 1e-4},
    "`threads`": {"threads": 0},
    "of memory": {"spacing": 0.5, "memory": 1e8},
    "no frequencies": {"frequencies": []},
}

CALLS = {
    "`observed` has the shape": lambda s: s.misfit_and_gradient(np.ones((3, 5))),
    "`observed` are NaN": lambda s: s.misfit_and_gradient(spoiled(np.ones(s.shape), np.nan)),
    "`weights` are NaN": lambda s: s.fit(np.ones(s.shape), weights=np.inf),
    "must broadcast": lambda s: s.fit(np.ones(s.shape), weights=[1, 2]),
    "'by-shot'": lambda s: s.fit(np.ones(s.shape), source="each"),
    "`dspeed` has the shape": lambda s: s.jvec(s.model.speed.T),
    "`dspeed` are NaN": lambda s: s.jvec(spoiled(s.model.speed, np.inf)),
    "`ddata` are NaN": lambda s: s.jtvec(np.full(s.shape, 1e300j)),
    "`shots`": lambda s: s.wavefields(slice(3, 9)),
    "must keep the first": lambda s: s.with_model(pprks.Model(s.model.speed[1:], 20, "zx")),
    "bound the speeds": lambda s: s.with_model(s.model.with_speed(s.model.speed / 50)),
    "time.duration": lambda s: s.traces(-1, {"peak": 5}),
}


@pytest.mark.parametrize("words", MODELS)
def test_a_bad_model_or_survey_raises(words, speed):
    with pytest.raises(ValueError, match=words):
        MODELS[words](speed)


@pytest.mark.parametrize("words", SIMULATIONS)
def test_a_bad_simulation_raises(words, simulation):
    arguments = {"model": simulation.model, "survey": simulation.survey, "frequencies": [4]} | SIMULATIONS[
        words
    ]
    with pytest.raises(ValueError, match=words):
        pprks.Simulation(**arguments).response()


@pytest.mark.parametrize("words", CALLS)
def test_a_bad_call_raises(words, simulation):
    with pytest.raises(ValueError, match=words):
        CALLS[words](simulation)


def test_the_message_is_the_commands_own(case, simulation):
    printed = command("plan", case, "--out", "out", "--set", "survey.sources=[[100, 900]]", status=2)
    with pytest.raises(ValueError) as in_memory:
        pprks.Simulation(simulation.model, pprks.Survey([[100, 900]], [[20, 40]]), [4])
    with pytest.raises(ValueError) as in_a_folder:
        pprks.run(case, "out", {"survey.sources": [[100, 900]]})
    assert printed == f"error: {case}: {in_memory.value}\n" == f"error: {in_a_folder.value}\n"


def test_a_tolerance_that_is_missed_warns(simulation):
    hopeless = pprks.Simulation(simulation.model, simulation.survey, [4], gradient_tolerance=1e-3, memory=3e6)
    with pytest.warns(pprks.ToleranceWarning):
        assert np.isfinite(hopeless.response()).all()
