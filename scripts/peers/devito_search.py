"""The cheapest setting of Devito that meets a trace error on a survey's stored shots.

Each part of a setting has a ladder of values from dear to cheap. From a setting that is good enough, the
search steps down the ladder that adds the least squared error for the time that it saves, until no step is
left that meets the error. A step is tried again only when its last measured price is the best on offer.
"""

from dataclasses import dataclass, replace
from math import inf, log
from typing import Any

import numpy as np
from peers.devito_streamer import Setting, Stepper
from peers.streamer import Reference, Streamer
from runs import trace_error

# Lengths are in the shortest wavelength at the wavelet's peak.
SPACINGS = np.arange(8, 17) / 150
APERTURES = np.array([30, 25, 20, 17.5, 15, 12.5, 10, 7.5, 5]) / 1.5
SPONGES = np.array([20, 16, 13, 11, 9.5, 8, 7, 6, 5, 4]) / 1.5
DEPTHS_OF_MODEL = np.array([1, 0.95, 0.9, 0.85, 0.8])
ORDERS = [16, 12, 10, 8, 6, 4]
CEILINGS = [1.3, 1.1, 1.05, 1.0]
# These cost nothing, so the best is taken before each descent.
ABSORPTIONS = [2.0, 3.0, 4.5]
# The time for a node's update grows with the stencil, over a fixed part worth this many orders. The search
# compares costs by this count, as a few shots are too short to time.
FIXED_ORDERS = 4


@dataclass(frozen=True)
class Trial:
    setting: Setting
    error: float
    work: float

    def price_of(self, dearer: "Trial") -> float:
        """The squared error that a dearer trial removes, over the logarithm of its work's growth."""
        return (self.error**2 - dearer.error**2) / max(log(dearer.work / self.work), 1e-3)


class Search:
    def __init__(self, survey: Streamer, reference: Reference) -> None:
        self.survey, self.reference = survey, reference
        wavelength = survey.speed.min() / survey.peak
        self.ladders: dict[str, list[Any]] = {
            "spacing": (wavelength * SPACINGS).round(2).tolist(),
            "order": ORDERS,
            "ceiling": CEILINGS,
            "aperture": (wavelength * APERTURES).round().tolist(),
            "depth": (survey.spacing * (survey.speed.shape[1] - 1) * DEPTHS_OF_MODEL).round().tolist(),
            "sponge": (wavelength * SPONGES).round().tolist(),
        }
        self.trials: dict[Setting, Trial] = {}
        self.prices = dict.fromkeys(self.ladders, -inf)
        rung = {name: ladder[3] for name, ladder in self.ladders.items()}
        self.setting = Setting(
            spacing=rung["spacing"],
            order=ORDERS[2],
            ceiling=CEILINGS[0],
            aperture=rung["aperture"],
            depth=self.ladders["depth"][0],
            sponge=rung["sponge"],
            absorption=ABSORPTIONS[1],
        )

    def trial(self, setting: Setting) -> Trial:
        if setting not in self.trials:
            stepper = Stepper(self.survey, setting)
            traces, _ = stepper.record(self.reference.shots)
            error = float(np.nan_to_num(trace_error(traces, self.reference.traces, -1), nan=inf))
            self.trials[setting] = Trial(setting, error, stepper.updates * (FIXED_ORDERS + setting.order))
            print(f"  {error:.2%} at {setting}", flush=True)
        return self.trials[setting]

    def moved(self, name: str, rungs: int) -> Setting | None:
        """The current setting with one part further down its ladder, if that goes so far."""
        ladder = self.ladders[name]
        rung = ladder.index(getattr(self.setting, name)) + rungs
        return replace(self.setting, **{name: ladder[rung]}) if 0 <= rung < len(ladder) else None

    def climb_to(self, error: float) -> None:
        """Steps up the ladder that removes the most squared error for the time that it adds."""
        while (here := self.trial(self.setting)).error > error:
            dearer = [self.trial(up) for name in self.ladders if (up := self.moved(name, -1))]
            if not dearer:
                raise ValueError(f"no setting of Devito on the ladders reaches an error of {error:.2%}")
            good = [trial for trial in dearer if trial.error <= error]
            best = min(good, key=lambda trial: trial.work) if good else max(dearer, key=here.price_of)
            self.setting = best.setting

    def cheapest(self, error: float) -> Trial:
        """Goes on from the last result, so ask for the smallest error first."""
        self.climb_to(error)
        choices = (replace(self.setting, absorption=absorption) for absorption in ABSORPTIONS)
        self.setting = min(choices, key=lambda setting: self.trial(setting).error)
        open_ladders = list(self.ladders)
        while open_ladders:
            name = min(open_ladders, key=lambda name: self.prices[name])
            here, setting = self.trial(self.setting), self.moved(name, 1)
            there = self.trial(setting) if setting else here
            if there.work >= here.work:
                open_ladders.remove(name)
                continue
            self.prices[name] = there.price_of(here)
            if there.error > error:
                open_ladders.remove(name)
            elif self.prices[name] <= min(self.prices[other] for other in open_ladders):
                self.setting = there.setting
        best = min((trial for trial in self.trials.values() if trial.error <= error), key=lambda t: t.work)
        self.setting = best.setting
        return best
