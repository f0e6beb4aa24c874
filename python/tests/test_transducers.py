"""Arrays, components, absorption and damping, as Python gives them."""

import pickle

import numpy as np
import pprks
import pytest
from conftest import distance
from pprks import Transducer
from scipy.special import kv

UNIFORM = np.full((41, 41), 2000.0)


def test_a_damped_array_and_a_velocity_have_their_closed_forms():
    points, amplitudes, delays = np.array([[100.0, 110], [130, 90]]), np.array([1, -0.4]), np.array([0, 0.02])
    survey = pprks.Survey(
        [Transducer(points, amplitudes, delays)], [[300, 270], Transducer([300, 270], component="vz")]
    )
    survey = pickle.loads(pickle.dumps(survey))
    simulation = pprks.Simulation(
        pprks.Model(UNIFORM, 10.0, "xz"), survey, [0, 9], damping=4, top="absorbing"
    )
    s, way = 4 + 2j * np.pi * np.array([[0], [9]]), [300, 270] - points
    r, factors = np.hypot(*way.T), amplitudes * np.exp(-s * delays) / (2 * np.pi)
    exact = [factors * kv(0, s * r / 2000), factors * kv(1, s * r / 2000) * way[:, 1] / r / 2e6]
    assert np.abs(simulation.response()[:, 0] / np.sum(exact, axis=-1).T - 1).max() < 0.01


def test_the_gradient_holds_the_absorption_as_it_was_given(speed, random):
    spreads = [
        [Transducer([300, 0], component="vz"), [500, 380]],
        [Transducer.arc([200, 300], 80, [200, 200])],
    ]
    survey = pprks.Survey([Transducer.line([80, 30], [160, 50], delay=0.01), [500, 60]], spreads)
    change = random.normal(size=speed.shape)
    for law in (
        {"absorption": 0.8, "absorption_units": "dB/wavelength"},
        {"absorption": 900, "absorption_units": "dB/(cm MHz^y)", "absorption_exponent": 1.3},
    ):
        models = [
            pprks.Model(speed + step * change, 20.0, "zx", reference_frequency=6, **law)
            for step in (0, 0.01, -0.01)
        ]
        simulation = pprks.Simulation(pickle.loads(pickle.dumps(models[0])), survey, [7.0], spacing=15.0)
        ahead, behind = (simulation.with_model(model).response() for model in models[1:])
        assert distance((ahead - behind) / 0.02, simulation.jvec(change)) < 1e-6
        assert np.array_equal(simulation.with_model(models[0].with_speed(models[1].speed)).response(), ahead)


def test_each_shot_may_have_its_wavelet():
    model, survey = pprks.Model(UNIFORM[0], 10.0), pprks.Survey([[100], [100]], [[300]])
    simulation, time = pprks.Simulation(model, survey, top="absorbing"), 0.002 * np.arange(251)
    each = [{"peak": 10, "delay": 0.15}, {"peak": 16, "delay": 0.1}]
    phases = np.array([np.pi * own["peak"] * (time - own["delay"]) for own in each])
    late = np.array([time - own["delay"] - 0.1 for own in each])
    exact = 1000 * late * np.exp(-((np.pi * np.array([[10], [16]]) * late) ** 2))
    for wavelet in each, (1 - 2 * phases**2) * np.exp(-(phases**2)):
        found = simulation.traces(0.5, wavelet, dt=0.002).traces[:, 0]
        assert max(map(distance, found, exact)) < 0.01


def test_what_cannot_be_is_refused():
    model = pprks.Model(UNIFORM, 10.0, "xz")
    for source, words in [
        (lambda: Transducer([[1, 2], [3, 4]], amplitude=[1, 2, 3]), "one for each point"),
        (lambda: Transducer([100, 50], component="vy"), "no y axis"),
        (lambda: Transducer([100, 50], component="east"), "must be one of"),
        (lambda: Transducer([100, 50], delay=np.nan), "delay"),
        (lambda: Transducer.disc([10, 50], 100), "outside the model"),
    ]:
        with pytest.raises(ValueError, match=words):
            pprks.Simulation(model, pprks.Survey([source()], [[200, 200]]), [5.0])
    with pytest.raises(ValueError, match="absorption_units"):
        pprks.Model(UNIFORM, 10.0, "xz", absorption=0.5)
