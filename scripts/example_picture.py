"""Makes the README's picture from the built-in example: example_picture.py PPRKS. Needs Chromium, Pillow."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image  # type: ignore[import-not-found, unused-ignore]

SETTINGS = ["method=default", "grid=default", "survey.receivers={from=[20,60], to=[1180,60], count=117}"]
PAGE = """<body style="margin:0; white-space:nowrap">
<img src="report/model.svg" style="vertical-align:top"><img src="report/gathers.svg">"""
BROWSER = "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
WINDOW = "--disable-component-update --disable-sync --hide-scrollbars --window-size=1760,700"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run([sys.argv[1], "init", "--out", folder], check=True)
        settings = [f"--set={setting}" for setting in SETTINGS]
        subprocess.run([sys.argv[1], "run", folder / "case.toml", "--out", folder, *settings], check=True)
        (folder / "both.html").write_text(PAGE)
        # Chromium does not start as root with its sandbox.
        flags = [*WINDOW.split(), f"--user-data-dir={folder}/profile"] + ["--no-sandbox"] * (
            os.geteuid() == 0
        )
        shot = f"--screenshot={folder}/shot.png"
        subprocess.run([*BROWSER.split(), *flags, shot, (folder / "both.html").as_uri()], check=True)
        picture = Image.open(folder / "shot.png").convert("RGB").crop((0, 0, 1760, 540))
    target = Path(__file__).parent.parent / "docs/images/example.png"
    # The median cut spends its colours on smooth areas, where others would draw layers that are not there.
    picture.quantize(256, Image.Quantize.MEDIANCUT, kmeans=5).save(target, optimize=True)


if __name__ == "__main__":
    main()
