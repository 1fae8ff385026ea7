"""Grosche and Müller's experiments with the predominant local pulse."""

import numpy as np

from papers.experiment import Experiment, Rows, Subject
from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import TEMPO_SET_REACH, local_maxima
from rtbeat.measure.accuracy import TEMPO_TOLERANCE, f_measure, l_correct, nearest_errors, scored_part
from rtbeat.offline import Curve, LocalPulse, find_onsets, fourier_tempogram, global_tempo, novelty_curve
from rtbeat.offline.placement import place_beats, salience
from rtbeat.offline.plp import TEMPO_LIMITS
from rtbeat.offline.reliability import FINEST_LEVEL

NOVELTY = "band-flux"
KERNELS = (4, 6, 8, 12)  # seconds
USUAL_KERNEL = 4  # seconds, in tables IV to VI
LEVELS = np.arange(1, 5)  # pulses in a beat, among which the warping experiment takes the strongest
WARP = 0.3  # the share by which the speed swings either way
SWEEPS = (20, 40)  # seconds from one extreme of the speed to the other
WARP_TOLERANCE = 0.02
THRESHOLDS = (0.7, 0.8, 0.9, 0.95)  # of the peaks in a reliable region
ONSET_TOLERANCE = 0.05  # seconds
CHANCE_POINTS = 5000  # evenly spaced times that stand for any time


def warping(subject: Subject) -> Rows:
    """2011, table I. They warp synthesised MIDI with an exact tempo, and choose the pulse level by hand.

    We resample recordings, take the tempo from their annotations, and choose the strongest level.
    """
    plain = subject.novelty(NOVELTY)
    pulse_bpm = global_tempo(fourier_tempogram(plain, bpms=LEVELS * subject.bpm)) or subject.bpm

    def shares_right(novelty: Curve, sources: Curve, speeds: Curve) -> list[float]:
        """At each time of `novelty`, `sources` is the time in the recording and `speeds` how fast it runs."""
        tempi = [LocalPulse(novelty, kernel=size, bpm_range=_tempo_set(pulse_bpm)).tempo for size in KERNELS]
        times = tempi[0].times
        truth = pulse_bpm / subject.bpm * subject.bpms_at(sources.at(times)) * speeds.at(times)
        return [np.mean((np.abs(each.values / truth - 1) <= WARP_TOLERANCE)[truth > 0]) for each in tempi]

    yield "Ours, as recorded", shares_right(plain, Curve(plain.times, plain.rate, plain.start), _constant(1))
    count, rate = len(subject.samples), subject.rate
    seconds = np.arange(count / (1 - WARP)) / rate
    for sweep in SWEEPS:
        speeds = 1 + WARP * (1 - 2 * np.abs(seconds / sweep % 2 - 1))
        places = np.cumsum(speeds)
        warped = novelty_curve(
            np.interp(places[places < count], np.arange(count), subject.samples), rate, NOVELTY
        )
        yield (
            f"Ours, {sweep} s a sweep",
            shares_right(warped, Curve(places / rate, rate), Curve(speeds, rate)),
        )


def reliability(subject: Subject) -> Rows:
    """2011, table IV."""
    pulse = LocalPulse(subject.novelty(NOVELTY), kernel=USUAL_KERNEL)
    times = pulse.tempo.times
    ratios = pulse.tempo.values / subject.bpms_at(times)
    right = np.abs(ratios / np.rint(ratios).clip(1, FINEST_LEVEL) - 1) <= TEMPO_TOLERANCE
    regions = [np.ones(len(times), bool)] + [
        np.searchsorted(np.ravel(pulse.reliable_regions(threshold=threshold)), times) % 2 == 1
        for threshold in THRESHOLDS
    ]
    yield "Ours: right", [right[inside].mean() if inside.any() else np.nan for inside in regions]
    yield "Ours: time covered", [inside.mean() for inside in regions]


def onsets(subject: Subject) -> Rows:
    """2009, table 1, with whatever is annotated taken for the onsets.

    Recall by chance is the share of all time that lies within the tolerance of a detection.
    """
    novelty, truth = subject.novelty(NOVELTY), subject.beats
    pulses = {size: LocalPulse(novelty, kernel=size) for size in KERNELS[:3]}
    found = {"Ours, novelty alone": find_onsets(novelty)}
    for size, pulse in pulses.items():
        curve = pulse.lenient_curve
        found[f"Ours, PLP peaks, {size} s"] = curve.time_of(local_maxima(curve.values))
    found["Ours, novelty with PLP's help, as in `--onsets`"] = find_onsets(novelty, pulses[6])
    anywhere = np.linspace(truth[0], truth[-1], CHANCE_POINTS)
    for name, times in found.items():
        pairs = (times, truth), (truth, times), (times, anywhere)
        yield (
            name,
            [
                np.mean(np.abs(nearest_errors(*pair)) <= ONSET_TOLERANCE) if len(times) else 0
                for pair in pairs
            ],
        )


def beat_tracking(subject: Subject) -> Rows:
    """2011, tables V and VI. As there, the tempo comes from the annotation, and DP's weight is 5.

    The paper does not say among which tempi its smooth path runs: ours keeps within 40%. The peak picker is
    that of `--onsets`, without PLP's help. Both it and DP take the novelty scaled by its local maximum, which
    the paper does only for the mean.
    """
    novelty = subject.novelty(NOVELTY)
    peaks, plp = salience(novelty), LocalPulse(novelty, kernel=USUAL_KERNEL).curve
    constrained, smooth = (
        LocalPulse(novelty, kernel=USUAL_KERNEL, bpm_range=_tempo_set(subject.bpm), smooth=smooth).curve
        for smooth in (False, True)
    )
    mean = Curve((peaks.values + plp.values) / 2, peaks.rate, peaks.start)
    found = [find_onsets(curve) for curve in (novelty, plp, constrained, smooth)]
    found += [place_beats(curve, _constant(subject.bpm), published=True) for curve in (peaks, plp, mean)]
    truth, scored = scored_part(subject.beats), [scored_part(times) for times in found]
    yield "Ours: F", [f_measure(truth, times) for times in scored]
    yield "Ours: L-correct", [l_correct(truth, times) for times in scored]
    yield "Ours: L-shift", [l_correct(truth, times, half_shift=True) for times in scored]


def _tempo_set(bpm: float) -> tuple[float, float]:
    low, high = np.clip([(1 - TEMPO_SET_REACH) * bpm, (1 + TEMPO_SET_REACH) * bpm], *TEMPO_LIMITS)
    return low, high


def _constant(value: float) -> Curve:
    values: Floats = np.array([float(value)])
    return Curve(values, 1)


EXPERIMENTS = {
    "beat-tracking": Experiment(
        beat_tracking,
        (
            "",
            *(f"Peaks of {curve}" for curve in ("novelty", "PLP", "PLP ±40%", "smooth PLP")),
            *(f"DP on {curve}" for curve in ("novelty", "PLP", "their mean")),
        ),
        {
            "Theirs, RWC pop: F": (55.4, 50.7, 61.0, 57.9, 78.6, 75.2, 81.9),
            "Theirs, RWC pop: L-correct": (1.5, 0.5, 48.6, 44.4, 75.7, 74.3, 80.8),
            "Theirs, RWC pop: L-shift": (1.6, 0.5, 52.8, 49.4, 88.1, 91.7, 92.3),
        },
    ),
    "warping": Experiment(
        warping,
        ("Kernel", *(f"{size} s" for size in KERNELS)),
        {"Theirs, steady": (86.6, 90.5, 92.0, 93.6), "Theirs, warped": (83.5, 87.1, 87.5, 84.6)},
    ),
    "reliability": Experiment(
        reliability,
        ("Peaks above", "0 (everywhere)", *map(str, THRESHOLDS)),
        {
            "Theirs, Beatles: right": (89.0, 97.2, 97.5, 98.1, 98.5),
            "Theirs, Beatles: time covered": (100, 66.2, 64.3, 62.9, 59.4),
            "Theirs, RWC jazz: right": (79.0, 89.6, 89.8, 91.4, 94.2),
            "Theirs, RWC jazz: time covered": (100, 47.4, 43.8, 40.0, 35.0),
        },
    ),
    "onsets": Experiment(
        onsets,
        ("Detector", "Recall", "Precision", "Recall by chance"),
        {
            "Theirs, novelty alone": (82.1, 78.3, None),
            "Theirs, PLP peaks, 4 s": (93.3, 59.1, None),
            "Theirs, PLP peaks, 6 s": (95.5, 59.9, None),
            "Theirs, PLP peaks, 8 s": (94.4, 59.7, None),
        },
    ),
}
