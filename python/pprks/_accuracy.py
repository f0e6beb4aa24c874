"""The statement of a result's accuracy."""

import json
import warnings
from dataclasses import dataclass, fields


class ToleranceWarning(UserWarning):
    """A result does not meet its tolerance. The command would end with status 3."""


@dataclass(frozen=True)
class Accuracy:
    """Trace errors, as in `summary.json`: 0.01 is 1 %. What was not estimated is None."""

    total_error_estimate: float | None = None
    """Against the continuous model. There is none on a grid that was given."""
    error_parts: dict[str, float] | None = None
    """Its parts, which add in squares: `grid`, `layers`, `reduction`, `band` and `wrap`."""
    error_estimate: float | None = None
    """Against the fine grid's exact answer."""
    gradient_error_estimate: float | None = None
    """The relative L2 error of a probe's gradient, at the worst frequency. Only chosen grids have one."""
    tolerance: float | None = None
    shortfall: str | None = None
    """Why the tolerance was not met, and the remedy."""


def stated(text: str) -> Accuracy:
    """The accuracy of the library's JSON. It warns if the tolerance was not met."""
    given = json.loads(text)
    accuracy = Accuracy(**{field.name: given.get(field.name) for field in fields(Accuracy)})
    if accuracy.shortfall:
        warnings.warn(f"the tolerance is not met: {accuracy.shortfall}", ToleranceWarning, stacklevel=3)
    return accuracy
