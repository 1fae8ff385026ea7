"""Swing, blues, country, waltz and Latin accompaniments, arranged by the program `mma`."""

import re
import subprocess
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from training.score import Part, Score, UnusableError, read_score

LIBRARY = Path("/usr/share/mma/lib")
ROOTS = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
DEGREES = ((0, ""), (0, "M7"), (0, "7"), (2, "m7"), (4, "m"), (5, ""), (5, "7"), (7, "7"), (7, ""), (9, "m"))
SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
SWUNG = "jazz|swing|bop|blues|band|dixie|bog|shuffle|jive|evans|fox"
# The first pattern that a style's name matches gives its range of tempi.
TEMPI = {
    "68|128": (52, 120),
    "slow|ballad|lullaby|hymn|bolero": (62, 100),
    "fast|bop|quick|vien|jive|gypsy|dixie|charleston": (150, 220),
    SWUNG: (90, 185),
    "waltz": (90, 180),
    "": (85, 150),
}


@cache
def grooves() -> list[tuple[Path, str, int]]:
    """Each groove's file, name and meter. Swung styles count thrice: songs hold few of them."""
    found = []
    for path in sorted(LIBRARY.glob("*/*.mma")):
        text = path.read_text(errors="replace")
        time = re.search(r"^\s*time\s+([234])\b", text, re.IGNORECASE | re.MULTILINE)
        if time and not re.search("none|metronome", path.stem):
            names = re.findall(r"^\s*defgroove\s+(\S+)", text, re.IGNORECASE | re.MULTILINE)
            names = [name for name in names if not re.search("intro|end|fill", name, re.IGNORECASE)][:6]
            found += [(path, name, int(time[1])) for name in names] * (
                3 if re.search(SWUNG, path.stem) else 1
            )
    return found


def style_excerpt(seconds: float, rng: np.random.Generator) -> Score:
    path, name, meter = grooves()[rng.integers(len(grooves()))]
    bpm = rng.uniform(*next(tempi for pattern, tempi in TEMPI.items() if re.search(pattern, path.stem)))
    key, bars = rng.integers(12), int(seconds * bpm / 60 / meter) + 1

    def chord() -> str:
        degree, kind = DEGREES[rng.integers(len(DEGREES))]
        return ROOTS[(key + degree) % 12] + kind

    lines = [f"RndSeed {rng.integers(1 << 30)}", f"Use {path}", f"Groove {name}"]
    while len(lines) < bars + 3:
        lines += (
            [f"{chord()} / {chord()}"]
            if meter == 4 and rng.random() < 0.15
            else [chord()] * rng.choice([1, 1, 2])
        )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "song.mma").write_text("\n".join(lines) + "\n")
        subprocess.run(["mma", "song.mma"], cwd=folder, capture_output=True, check=False)
        score = read_score(Path(folder, "song.mid"))
    if score.beat_count < (bars - 1) * meter or score.beat_count > (bars + 3) * meter:
        raise UnusableError(name)
    solo = improvised_line(bars * meter, key, bool(re.search(f"{SWUNG}|68|128", path.stem)), rng)
    return Score(
        [replace(part, volume=100) for part in score.parts] + [solo] * (rng.random() < 0.75), bpm, meter
    )


def improvised_line(count: int, key: int, swung: bool, rng: np.random.Generator) -> Part:
    """Phrases of eighths and longer notes that wander over the scale, a little behind the beat."""
    gaps = rng.choice([0.5, 1, 1.5, 2, 3.5], 2 * count, p=rng.dirichlet([8, 3, 1, 1, 1]))
    start = np.cumsum(gaps) - gaps
    start += (start % 1 > 0) * (rng.uniform(0.08, 0.2) if swung else 0)
    start += rng.normal(rng.uniform(0, 0.05), 0.035, len(start))
    degree = np.abs(np.cumsum(rng.integers(-2, 3, len(start))) % 28 - 14)
    pitch = 53 + key + 12 * (degree // 7) + SCALE[degree % 7]
    program = rng.choice([0, 0, 11, 22, 25, 26, 27, 29, 40, 53, 56, 57, 59, 65, 66, 66, 71, 73])
    velocity = rng.normal(rng.uniform(65, 100), 12, len(start))
    return Part(int(program), start, np.minimum(gaps, 2) * 0.9, pitch, velocity).where(start < count)
