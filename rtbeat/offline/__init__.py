"""Whole-recording methods: `analyze`, the parts that it is made of, and its figure."""

from rtbeat.dsp.curves import Curve
from rtbeat.dsp.tempogram.centred import (
    Tempogram,
    autocorrelation_tempogram,
    combined_tempogram,
    cyclic_tempogram,
    fourier_tempogram,
    global_tempo,
)
from rtbeat.offline.analysis import Analysis, analyze
from rtbeat.offline.onsets import find_onsets
from rtbeat.offline.plp import LocalPulse
from rtbeat.offline.recording import novelty_curve
from rtbeat.offline.template import Rhythm, constant_template_tempo

__all__ = [
    "Analysis",
    "Curve",
    "LocalPulse",
    "Rhythm",
    "Tempogram",
    "analyze",
    "autocorrelation_tempogram",
    "combined_tempogram",
    "constant_template_tempo",
    "cyclic_tempogram",
    "find_onsets",
    "fourier_tempogram",
    "global_tempo",
    "novelty_curve",
]
