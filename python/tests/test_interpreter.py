"""Long work leaves the interpreter alive."""

import multiprocessing
import os
import signal
import threading

import numpy as np
import pprks
import pytest


def hours_of_work(speed, progress):
    survey = pprks.Survey(np.linspace([20, 30], [580, 30], 20000), [[300, 300]])
    frequencies = np.linspace(4, 8, 40)
    return pprks.Simulation(pprks.Model(speed, 20, "zx"), survey, frequencies, spacing=3, progress=progress)


def test_another_thread_runs_during_a_call_and_ctrl_c_ends_it(speed):
    under_way, shares = threading.Event(), []

    def watch(step, share):
        shares.append(share)
        under_way.set()

    def interrupt():
        under_way.wait()
        os.kill(os.getpid(), signal.SIGINT)

    simulation = hours_of_work(speed, watch)
    assert len(simulation.spacings) == 40
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        simulation.jtvec(np.ones(simulation.shape))
    assert shares[-1] < 0.5


def test_an_exception_in_the_progress_function_ends_the_call(speed):
    def fail(step, share):
        raise LookupError(step)

    simulation = hours_of_work(speed, fail)
    with pytest.raises(LookupError, match="jvec"):
        simulation.jvec(speed)


def test_progress_is_shown_only_on_request(simulation, capfd):
    simulation.response()
    assert capfd.readouterr() == ("", "")
    pprks.Simulation(simulation.model, simulation.survey, [4], progress=True).response()
    assert "response    done" in capfd.readouterr().err


def response_at(model, survey, hertz):
    return pprks.Simulation(model, survey, [hertz], spacing=30).response()


def test_a_forked_process_computes_too(simulation):
    arguments = simulation.model, simulation.survey, 5.0
    own = response_at(*arguments)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(response_at, arguments).get(timeout=120), own)
