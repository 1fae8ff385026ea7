"""Repeat the papers' experiments on a folder of annotated audio, and print a table for each."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from corpus_report import load, print_table, results_of, run

from rtbeat.cli.options.corpus import add_corpus_options, annotated_clips
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import local_maxima
from rtbeat.dsp.frames import STEP
from rtbeat.engines.comb.engine import CombEngine
from rtbeat.engines.comb.states import CAUSAL, PUBLISHED, Parameters
from rtbeat.engines.features import Step
from rtbeat.measure.accuracy import TEMPO_TOLERANCE, nearest_errors, score, tempo_accuracies
from rtbeat.measure.corpus import Clip
from rtbeat.offline import (
    Curve,
    LocalPulse,
    autocorrelation_tempogram,
    combined_tempogram,
    find_onsets,
    fourier_tempogram,
    novelty_curve,
)
from rtbeat.offline.plp import TEMPO_SET_REACH
from rtbeat.offline.template import estimate_rhythm
from rtbeat.offline.tempo import local_bpms, overall_bpm
from rtbeat.offline.two_state import NONCAUSAL, two_state_beats
from rtbeat.settings import Settings

Rows = Iterator[tuple[str, list[float]]]  # a name and a share for each column; NaN where there is none

KERNELS = (4, 6, 8, 12)  # seconds
WARP, WARP_TIME = 0.3, 20  # the speed swings this far either way, from one extreme to the other in this time
WARP_TOLERANCE = 0.02
ONSET_TOLERANCE = 0.05  # seconds
CONTINUITIES = ("CMLc", "CMLt", "AMLc", "AMLt")


class Subject:
    """A recording under study."""

    def __init__(self, clip: Clip) -> None:
        self.samples, self.rate, self.annotation = load(clip)
        self.beats = self.annotation.beats
        self.bpm = overall_bpm(self.beats)
        self.novelty = cache(partial(novelty_curve, self.samples, self.rate))

    def bpms_at(self, times: Floats) -> Floats:
        """The annotated tempo; NaN outside the annotation."""
        return np.interp(times, self.beats, local_bpms(self.beats), left=np.nan, right=np.nan)


def warping(subject: Subject) -> Rows:
    """Grosche and Müller 2011, table I. The audio is resampled, where they warp MIDI."""
    plain = subject.novelty("band-flux")
    levels = np.arange(1, 5)
    level = levels[fourier_tempogram(plain, bpms=levels * subject.bpm).values.mean(axis=0).argmax()]
    bpm_range = (
        (1 - TEMPO_SET_REACH) * level * subject.bpm,
        min((1 + TEMPO_SET_REACH) * level * subject.bpm, 1200),
    )
    seconds = np.arange(len(subject.samples) / (1 - WARP)) / subject.rate
    speeds = 1 + WARP * (1 - 2 * np.abs(seconds / WARP_TIME % 2 - 1))
    places = np.cumsum(speeds)
    warped = np.interp(
        places[places < len(subject.samples)], np.arange(len(subject.samples)), subject.samples
    )

    def warped_bpms(times: Floats) -> Floats:
        return subject.bpms_at(np.interp(times, seconds, places) / subject.rate) * np.interp(
            times, seconds, speeds
        )

    for name, novelty, bpms_at in (
        ("as recorded", plain, subject.bpms_at),
        ("warped", novelty_curve(warped, subject.rate, "band-flux"), warped_bpms),
    ):
        tempi = [LocalPulse(novelty, kernel=kernel, bpm_range=bpm_range).tempo for kernel in KERNELS]
        truth = level * bpms_at(tempi[0].times)
        yield (
            name,
            [np.mean((np.abs(each.values / truth - 1) <= WARP_TOLERANCE)[truth > 0]) for each in tempi],
        )


def reliability(subject: Subject) -> Rows:
    """Grosche and Müller 2011, table IV."""
    pulse = LocalPulse(subject.novelty("band-flux"), kernel=4)
    times = pulse.tempo.times
    ratios = pulse.tempo.values / subject.bpms_at(times)
    right = np.abs(ratios / np.rint(ratios).clip(1, 6) - 1) <= TEMPO_TOLERANCE
    yield "everywhere", [right.mean(), 1]
    for threshold in (0.7, 0.8, 0.9, 0.95):
        inside = np.searchsorted(np.ravel(pulse.reliable_regions(threshold=threshold)), times) % 2 == 1
        yield f"peaks above {threshold}", [right[inside].mean() if inside.any() else np.nan, inside.mean()]


def onsets(subject: Subject) -> Rows:
    """Grosche and Müller 2009, table 1, with whatever is annotated taken for the onsets."""
    novelty, truth = subject.novelty("band-flux"), subject.beats
    found = {"novelty alone": find_onsets(novelty)}
    for kernel in KERNELS[:3]:
        curve = LocalPulse(novelty, kernel=kernel).lenient_curve
        found[f"PLP peaks, {kernel} s"] = curve.time_of(local_maxima(curve.values))
    found["novelty with PLP's help"] = find_onsets(novelty, LocalPulse(novelty))
    anywhere = np.linspace(truth[0], truth[-1], 5000)
    for name, times in found.items():
        pairs = (times, truth), (times, anywhere), (truth, times)
        yield (
            name,
            [
                np.mean(np.abs(nearest_errors(*pair)) <= ONSET_TOLERANCE) if len(times) else 0
                for pair in pairs
            ],
        )


def states(subject: Subject) -> Rows:
    """Davies and Plumbley, table I, and the General State by itself."""
    general = replace(PUBLISHED, spacing=None)
    for name, novelty_name, causal, noncausal in (
        ("General State alone", "complex-unrectified", general, general),
        ("two states", "complex-unrectified", PUBLISHED, PUBLISHED),
        ("two states, our defaults", "complex", CAUSAL, NONCAUSAL),
    ):
        novelty = subject.novelty(novelty_name)
        forms = {
            "causal": causal_beats(novelty, causal),
            "non-causal": two_state_beats(novelty, Settings(), noncausal)[0],
        }
        for form, beats in forms.items():
            scores = score(subject.annotation, beats)
            yield f"{name}, {form}", [scores[measure] for measure in (*CONTINUITIES, "F")]


def causal_beats(novelty: Curve, parameters: Parameters) -> Floats:
    """The comb engine's own predictions, without the tracker's gate and refinement."""
    engine, frames = CombEngine(novelty.rate, Settings(), parameters), [-np.inf]
    for count, values in enumerate(novelty.values.reshape(-1, STEP), 1):
        if pulse := engine.update(Step(values, values)):
            wait = (1 - pulse.phase) * pulse.period
            frame = count * STEP - 1 + wait
            if wait <= 2 * STEP and frame > frames[-1] + pulse.period / 2:
                frames.append(frame)
    return novelty.time_of(frames[1:])


def periodicity(subject: Subject) -> Rows:
    """Peeters, tables 1 and 2, and each factor of his periodicity function by itself."""
    for name, novelty, tempogram in (
        ("DFT alone", "reassigned", fourier_tempogram),
        ("autocorrelation alone", "reassigned", autocorrelation_tempogram),
        ("their product", "reassigned", combined_tempogram),
        ("their product, on plain flux", "flux", combined_tempogram),
    ):
        bpm = np.median(estimate_rhythm(subject.novelty(novelty), Settings(), tempogram).tempo.values)
        yield name, list(tempo_accuracies(subject.bpm, bpm))


class Experiment(NamedTuple):
    rows: Callable[[Subject], Rows]
    title: str
    header: tuple[str, ...]


EXPERIMENTS = {
    "warping": Experiment(
        warping, "Local tempi within 2%", ("Kernel", *(f"{kernel} s" for kernel in KERNELS))
    ),
    "reliability": Experiment(
        reliability, "Local tempi in reliable regions", ("Region", "Right", "Share of the time")
    ),
    "onsets": Experiment(
        onsets, "Annotated times found within 50 ms", ("Detector", "Recall", "Recall by chance", "Precision")
    ),
    "states": Experiment(states, "One state or two", ("Tracker", *CONTINUITIES, "F")),
    "periodicity": Experiment(
        periodicity, "Tempo by the templates", ("Periodicity", "Accuracy 1", "Accuracy 2")
    ),
}


def measure(clip: Clip, names: list[str]) -> dict[str, dict[str, list[float]]]:
    subject = Subject(clip)
    return {name: dict(EXPERIMENTS[name].rows(subject)) for name in names}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_corpus_options(parser)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, help="the experiments to run")
    args = parser.parse_args()
    names = args.only or list(EXPERIMENTS)
    results = results_of(
        partial(measure, names=names), annotated_clips(args.folder, args.annotations), args.jobs
    )
    for name in names:
        rows = []
        for row in results[0][name]:
            means = np.ma.masked_invalid(np.array([result[name][row] for result in results], float)).mean(
                axis=0
            )
            rows.append([row, *("-" if mean is None else f"{100 * mean:.1f}" for mean in means.tolist())])
        _, title, header = EXPERIMENTS[name]
        print_table(f"{title} (%, mean of {len(results)} recordings)", header, rows)


if __name__ == "__main__":
    run(main)
