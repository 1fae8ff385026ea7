"""Peeters's experiments with the templates."""

import numpy as np

from papers.experiment import Experiment, Rows, Subject
from rtbeat.measure.accuracy import grouping, restricted_accuracy, tempo_accuracies
from rtbeat.offline import (
    autocorrelation_tempogram,
    combined_tempogram,
    constant_template_tempo,
    fourier_tempogram,
)
from rtbeat.offline.template import estimate_rhythm
from rtbeat.settings import Settings

GROUPINGS = (2, 3)  # duple and triple time


def periodicity(subject: Subject) -> Rows:
    """Tables 1 and 2 with the rates of section 4.3.2, and each factor of the periodicity by itself.

    Annotations do not say how a beat is subdivided: the restricted accuracy takes it to be in two, and his
    two duple meters count as one.
    """
    for name, novelty, tempogram in (
        ("Ours", "reassigned", combined_tempogram),
        ("Ours, on plain flux", "flux", combined_tempogram),
        ("Ours, DFT alone", "reassigned", fourier_tempogram),
        ("Ours, autocorrelation alone", "reassigned", autocorrelation_tempogram),
    ):
        rhythm = estimate_rhythm(subject.novelty(novelty), Settings(), tempogram)
        bpm, meter = np.median(rhythm.tempo.values), np.bincount(rhythm.meters).argmax()
        yield name, _verdicts(subject, bpm, meter)
    yield (
        "Ours, constant template",
        _verdicts(subject, constant_template_tempo(subject.novelty("reassigned"))),
    )


def _verdicts(subject: Subject, bpm: float | None, meter: int | None = None) -> list[float]:
    """The three accuracies, and whether a duple or a triple meter is recognised where the tempo is right."""
    exact, any_level = tempo_accuracies(subject.bpm, bpm)
    truth = subject.annotation.meter
    restricted = restricted_accuracy(subject.bpm, bpm, truth) if truth else np.nan
    judged = grouping(truth) if truth and meter and exact else None
    return [
        exact,
        any_level,
        restricted,
        *(grouping(meter) == each if each == judged else np.nan for each in GROUPINGS),
    ]


EXPERIMENTS = {
    "periodicity": Experiment(
        periodicity,
        ("", "Accuracy 1", "Accuracy 2", "Restricted", "Duple recognised", "Triple recognised"),
        {
            "His, ballroom": (65.2, 93.1, 89.0, 88.7, 43.9),
            "His, ballroom, constant template": (68.7, 96.9, None, None, None),
            "His, songs": (49.5, 83.7, None, None, None),
            "His, songs, on plain flux": (49.7, 82.2, None, None, None),
            "His, songs, constant template": (39.4, 85.2, None, None, None),
        },
    )
}
