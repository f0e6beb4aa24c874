"""Responses, fields, traces and derivatives, against closed forms and differences."""

import itertools
import pickle

import numpy as np
import pprks
import pytest
from conftest import distance
from scipy.sparse.linalg import lsqr
from scipy.special import kv

SPEED = 2000.0


def green(dimension, hertz, r):
    k = 2j * np.pi * hertz / SPEED
    return [np.exp(-k * r) / (2 * k), kv(0, k * r) / (2 * np.pi), np.exp(-k * r) / (4 * np.pi * r)][
        dimension - 1
    ]


def uniform(dimension, samples, receivers, frequencies=(), **options):
    """A source at 100 m along every axis, in samples 10 m apart."""
    model = pprks.Model(np.full([samples] * dimension, SPEED), 10.0, ["z", "xz", "xyz"][dimension - 1])
    survey = pprks.Survey([[100.0] * dimension], receivers)
    return pprks.Simulation(model, survey, frequencies, top="absorbing", **options)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_response_is_greens_function(dimension):
    receivers = np.array([[170.0, 33, 181], [20, 120, 64]])[:, :dimension]
    simulation = uniform(dimension, 21, receivers, [8.0], gradient_tolerance=np.inf)
    exact = green(dimension, 8.0, np.linalg.norm(receivers - 100, axis=1))
    assert simulation.response().shape == (1, 1, 2)
    assert distance(simulation.response()[0, 0], exact) < 0.01
    assert simulation.accuracy.total_error_estimate < 0.01


def test_the_fields_and_the_gradient_in_a_plane_are_borns():
    simulation, hertz = uniform(2, 41, [[310.0, 270.0]], [12.0]), 12.0
    x, z = 10.0 * np.mgrid[0:41, 0:41] + 1e-9
    there, back = np.hypot(x - 100, z - 100), np.hypot(x - 310, z - 270)
    inside = (there > 40) & (back > 40) & (np.minimum(x, z) > 5) & (np.maximum(x, z) < 395)
    assert distance(simulation.wavefields()[0, 0][inside], green(2, hertz, there)[inside]) < 0.01
    born = 2 * (2j * np.pi * hertz) ** 2 / SPEED**3 * 100 * green(2, hertz, there) * green(2, hertz, back)
    kernel = simulation.jtvec([[[1]]]) + 1j * simulation.jtvec([[[1j]]])
    assert distance(kernel[inside], born[inside]) < 0.05


def test_traces_are_the_delayed_integral_of_the_wavelet():
    simulation, time = uniform(1, 101, [[700.0]]), 0.002 * np.arange(301)
    phase = np.pi * 10 * (time - 0.15)
    late = time - 0.15 - 600 / SPEED
    exact = SPEED / 2 * late * np.exp(-((np.pi * 10 * late) ** 2))
    for wavelet in {"kind": "ricker", "peak": 10, "delay": 0.15}, (1 - 2 * phase**2) * np.exp(-(phase**2)):
        found = simulation.traces(0.6, wavelet, dt=0.002)
        np.testing.assert_allclose(found.time, time)
        assert distance(found.traces[0, 0], exact) < 0.01
        assert found.accuracy.total_error_estimate < 0.01


def test_the_gradient_passes_taylors_test_with_density_q_and_ragged_spreads(speed, random):
    model = pprks.Model(speed, (20, 25), "zx", density=1000 + speed / 2, q=30, reference_frequency=5)
    survey = pprks.Survey([[100, 30], [500, 60]], [[[300, 20], [700, 380], [110, 30]], [[40, 200]]])
    simulation = pprks.Simulation(model, survey, [4.0, 7.0])
    observed = simulation.with_model(model.with_speed(1.03 * speed)).response()
    assert survey.channels.tolist() == [3, 1] and not observed[:, 1, 1:].any()
    misfit, gradient = simulation.misfit_and_gradient(observed)
    assert misfit == pytest.approx(0.5 * np.sum(np.abs(simulation.response() - observed) ** 2), rel=1e-10)

    direction = random.normal(size=speed.shape)
    moved = (simulation.with_model(model.with_speed(speed + step * direction)) for step in (1, 0.1, 0.01))
    changes = np.array([other.misfit_and_gradient(observed)[0] - misfit for other in moved])
    remainders = changes - np.array([1, 0.1, 0.01]) * np.sum(gradient * direction)
    np.testing.assert_allclose(remainders[:-1] / remainders[1:], 100, rtol=0.05)


def test_weights_and_spectra_enter_the_misfit_as_documented(simulation, random):
    response, spectrum = simulation.response(), np.array([2 - 1j, 0.5j])
    observed, weights = 1e-2 * random.normal(size=simulation.shape), random.random(5)
    expected = 0.5 * np.sum(np.abs(weights * (spectrum[:, None, None] * response - observed)) ** 2)
    fit = simulation.fit(observed, weights=weights, source=spectrum)
    assert fit.misfit == pytest.approx(expected, rel=1e-10)
    assert fit.pseudo_hessian.shape == simulation.model.shape and fit.pseudo_hessian.min() >= 0
    for source in "shared", "by-shot":
        found = simulation.fit(spectrum[:, None, None] * response, source=source).source
        np.testing.assert_allclose(found, np.tile(spectrum[:, None], 3), rtol=1e-9)


def test_the_linear_operator_is_the_jacobian_with_its_adjoint(simulation, random):
    operator, dspeed = simulation.jacobian(), random.normal(size=simulation.model.shape)
    parts = random.normal(size=operator.shape[0])
    change = simulation.jvec(dspeed).ravel().view(float)
    np.testing.assert_array_equal(operator @ dspeed.ravel(), change)
    assert parts @ change == pytest.approx(operator.T @ parts @ dspeed.ravel(), rel=1e-10)
    assert distance(operator @ lsqr(operator, change, iter_lim=8)[0], change) < 0.5


@pytest.mark.parametrize("dtype", [np.float32, np.int16, ">f8", np.uint64, np.longdouble])
def test_any_real_type_and_memory_order_gives_the_same_numbers(speed, survey, dtype):
    def response(values):
        return pprks.Simulation(pprks.Model(values, 20, "zx"), survey, 5, spacing=30).response()

    strided = np.repeat(speed[::-1].astype(dtype), 2, axis=1)[::-1, ::2]
    for values in np.asfortranarray(speed.astype(dtype)), strided:
        np.testing.assert_array_equal(response(values), response(speed))


def test_arrays_come_back_in_the_order_of_the_models_axes(random):
    speed, steps = 2000 + 200 * random.random((4, 5, 6)), {"x": 20, "y": 30, "z": 25}
    survey, images = pprks.Survey([[10, 20, 30]], [[50, 100, 110]]), []
    for order in itertools.islice(itertools.permutations(range(3)), 0, None, 3):
        model = pprks.Model(speed.transpose(order), steps, "".join("xyz"[axis] for axis in order))
        image = pprks.Simulation(model, survey, 8, spacing=40).jtvec([[[1]]])
        images.append(image.transpose(np.argsort(order)))
    assert images[0].any()
    np.testing.assert_array_equal(*images)


def test_models_and_surveys_are_copies_and_can_be_pickled(speed, survey):
    model = pprks.Model(speed, (20, 25), "zx", origin={"x": -5}, q=40)
    speed += 1
    model, survey = pickle.loads(pickle.dumps((model, survey)))
    np.testing.assert_array_equal(model.speed, speed - 1)
    assert (model.spacing, model.origin, model.q[0, 0]) == ({"z": 20, "x": 25}, {"z": 0, "x": -5}, 40)
    assert survey.shape == (3, 5)
