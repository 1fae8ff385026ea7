"""Music without drums: POP909's piano performances, and scores in MusicXML."""

import zipfile
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import symusic

from rtbeat.model.heads import METERS
from training.score import Part, Score, UnusableError

SEMITONES = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))
SINGERS = (40, 52, 53, 53, 68, 71, 73)  # programs that stand in for a voice
TEMPI = (54, 190)  # BPM at which a score's beat is felt


def excerpt_of(score: Score, seconds: float, rng: np.random.Generator) -> Score:
    count = seconds * score.bpm / 60
    bars = int((score.beat_count - count) // score.meter)
    if bars < 1:
        raise UnusableError
    return score.excerpt(score.meter * rng.integers(bars), count)


def longest_run(values: list) -> slice:
    """The longest stretch of equal values."""
    runs = [[index for index, _ in run] for _, run in groupby(enumerate(values), lambda pair: pair[1])]
    longest = max(runs, key=len, default=[0])
    return slice(longest[0], longest[-1] + 1)


def read_performance(labels: Path) -> Score:
    """The song beside a `beat_midi.txt`, whose rows are a time, a strong-beat flag and a downbeat flag."""
    times, _, firsts = np.loadtxt(labels).T
    ones = np.flatnonzero(firsts)
    bars = longest_run(np.diff(ones).tolist())
    meter, times = int(np.diff(ones)[bars.start]), times[ones[bars.start] : ones[bars.stop] + 1]
    if meter not in (3, 4):
        raise UnusableError(labels)
    parts = []
    for track in symusic.Score(labels.with_name(f"{labels.parent.name}.mid"), "second").tracks:
        notes, pedals = track.notes.numpy(), track.pedals.numpy()
        length = notes["duration"]
        for down, held in zip(pedals["time"], pedals["duration"], strict=True):
            caught = (notes["time"] + length > down) & (notes["time"] + length < down + held)
            length = np.where(caught, down + held - notes["time"], length)
        part = Part(0, notes["time"], length, notes["pitch"].astype(int), notes["velocity"].astype(float))
        parts.append(
            part.where((part.start > times[0]) & (part.start < times[-1])).warped(
                times, np.arange(len(times))
            )
        )
    return Score([part for part in parts if len(part.start)], 60 / np.median(np.diff(times)), meter)


def read_measures(part: ElementTree.Element) -> list[tuple[tuple[int, int, float], list[tuple]]]:
    """For each measure, its time signature and length, and its notes. Times are in quarter notes."""
    measures, divisions, signature, tied = [], 1, (4, 4), {}
    for measure in part.iter("measure"):
        divisions = int(measure.findtext("attributes/divisions") or divisions)
        if (beats := measure.findtext("attributes/time/beats") or "").isdigit():
            signature = int(beats), int(measure.findtext("attributes/time/beat-type"))
        notes, now, start, end = [], 0, 0, 0
        for element in measure:
            length = int(element.findtext("duration") or 0)
            if element.find("chord") is None:
                start, now = now, now + (-length if element.tag == "backup" else length)
            end = max(end, now)
            if length and (step := element.findtext("pitch/step")):
                pitch = 12 * int(element.findtext("pitch/octave")) + 12 + SEMITONES[step]
                pitch += round(float(element.findtext("pitch/alter") or 0))
                if element.find("tie[@type='stop']") is not None and pitch in tied:
                    tied[pitch][1] += length / divisions
                else:
                    tied[pitch] = [start / divisions, length / divisions, pitch]
                    notes.append(tied[pitch])
        measures.append(((*signature, round(end / divisions, 2)), notes))
    return measures


def read_musicxml(path: Path, rng: np.random.Generator) -> Score:
    """The longest stretch of whole bars in one meter, with dynamics that swell and lean on the beats."""
    with zipfile.ZipFile(path) as archive:
        name = next(name for name in archive.namelist() if name.endswith("xml") and "META-INF" not in name)
        root = ElementTree.fromstring(archive.read(name))
    staves = [read_measures(part) for part in root.findall("part")]
    run = longest_run([shape for shape, _ in staves[-1]])
    meter, unit, quarters = staves[-1][run.start][0]
    if abs(quarters - 4 * meter / unit) > 0.01:
        raise UnusableError(path)
    marks = [
        float(sound.get("tempo"))
        for measure in root.find("part").findall("measure")[: run.start + 2]
        for sound in measure.iterfind(".//sound[@tempo]")
    ]
    quarter_bpm = marks[-1] if marks else rng.uniform(70, 125)
    meter = meter // 3 if meter in (6, 9, 12) else meter
    if meter == 2 and unit != 8 and quarter_bpm * 2 / quarters < TEMPI[0]:
        meter = 4
    bpm = quarter_bpm * meter / quarters
    if meter not in METERS or not TEMPI[0] * 0.8 < bpm < TEMPI[1]:
        raise UnusableError(path)
    parts = []
    for staff in staves:
        rows = [
            (bar * quarters + at, *rest) for bar, (_, notes) in enumerate(staff[run]) for at, *rest in notes
        ]
        if rows:
            start, length, pitch = np.array(rows).T
            start, length = start * meter / quarters, length * meter / quarters * rng.uniform(0.9, 1.5)
            velocity = 68 + 14 * np.sin(start / rng.uniform(2, 6)) + rng.uniform(0, 10) * (start % 1 < 0.01)
            parts.append(Part(int(rng.choice(SINGERS)), start, length, pitch.astype(int), velocity))
    return Score([*parts[:-1], *(replace(part, program=0) for part in parts[-1:])], max(bpm, TEMPI[0]), meter)
