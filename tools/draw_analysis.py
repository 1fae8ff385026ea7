"""Draw docs/images/analysis.png: `rtbeat analyze --plot` on the demo music."""

import sys
import tempfile
from pathlib import Path

import soundfile

from rtbeat.cli.main import main
from rtbeat.synth.music import demo_music

RATE = 44_100
PICTURE = Path(__file__).parents[1] / "docs/images/analysis.png"

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        music = Path(folder, "demo.wav")
        soundfile.write(music, demo_music(RATE)[0], RATE)
        sys.exit(main(["analyze", str(music), "--plot", str(PICTURE)]))
