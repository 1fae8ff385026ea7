"""Draw docs/images/analysis.png: `rtbeat analyze --plot` on the demo music."""

import tempfile
from pathlib import Path

import soundfile

from rtbeat.cli.main import main as rtbeat
from rtbeat.synth.music import demo_music

RATE = 44_100
PICTURE = Path(__file__).parents[2] / "docs/images/analysis.png"


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        music = Path(folder, "demo.wav")
        soundfile.write(music, demo_music(RATE)[0], RATE)
        return rtbeat(["analyze", str(music), "--plot", str(PICTURE)])
