"""Progress on standard error."""

import sys
import time

# The seconds between two lines where standard error is not a terminal.
QUIET = 30.0


class Reporter:
    """Shows each step's share and its time left: in place on a terminal, and in lines elsewhere."""

    def __init__(self) -> None:
        self.step, self.share, self.began, self.shown = "", 1.0, 0.0, 0.0

    def __call__(self, step: str, share: float) -> None:
        now = time.monotonic()
        is_new = step != self.step or share < self.share
        if is_new:
            self.began = now
        self.step, self.share = step, share
        spent, is_done = now - self.began, share >= 1 - 1e-9
        left = f", {spent * (1 / share - 1):.0f} s left" if share > 0 and not is_new else ""
        text = f"{step:<11} " + (f"done, {spent:.1f} s" if is_done else f"{share:.0%}{left}")
        if sys.stderr.isatty():
            print(f"\r{text:<40}", end="\n" if is_done else "", file=sys.stderr, flush=True)
        elif is_new or is_done or now - self.shown > QUIET:
            self.shown = now
            print(text, file=sys.stderr, flush=True)
