"""Many-source acoustic wave modelling in the frequency domain, to a stated accuracy and with exact gradients.

A `Model` and a `Survey` make a `Simulation`, which gives responses, traces, wavefields and derivatives as
arrays. `run` and `load` work with the folders of the `pprks` command. Units are SI, and z is depth.
"""

from . import _native
from ._accuracy import Accuracy, ToleranceWarning
from ._folder import Results, load, run
from ._model import Model
from ._simulation import Fit, Simulation, Traces
from ._survey import Survey
from ._transducer import Transducer

__version__: str = _native.VERSION

__all__ = [
    "Accuracy",
    "Fit",
    "Model",
    "Results",
    "Simulation",
    "Survey",
    "ToleranceWarning",
    "Traces",
    "Transducer",
    "load",
    "run",
]
