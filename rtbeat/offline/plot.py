"""One figure of an analysis, with every panel on the same time axis."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.curves import USUAL_BPM, Curve
from rtbeat.dsp.tempogram.centred import (
    HOP,
    PULSE_LIMITS,
    autocorrelation_tempogram,
    combined_tempogram,
    cyclic_tempogram,
    fourier_tempogram,
)
from rtbeat.offline.analysis import Analysis
from rtbeat.offline.placement import salience

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TEMPOGRAMS = {
    "fourier": fourier_tempogram,
    "autocorrelation": autocorrelation_tempogram,
    "combined": combined_tempogram,
    "cyclic": fourier_tempogram,  # folded afterwards
}
SIZE = (12, 8)  # inches
MOST_POINTS = 3000  # across the figure; a longer curve is drawn by its extremes
MOST_MARKS = 250  # more lines than this would hide the waveform
ABRUPT_START = 8  # frames
LINE_GAP, LINE_LEAP = 4, 0.3  # seconds and octaves between two beats at which the tempo's line breaks
MOST_PULSES = 600  # that can be told apart
ROWS = 260  # of the tempogram
INK, BEAT, DOWNBEAT, RELIABLE = "#33415c", "#e69f00", "#c1121f", "#009e73"


def draw(figure: "Figure", analysis: Analysis, title: str, *, tempogram: str, onsets: bool) -> None:
    """Waveform and beats, novelty, a `tempogram` of that name with the tempo, and PLP."""
    figure.set_size_inches(*SIZE)
    figure.suptitle(title, parse_math=False, wrap=False)
    panels = figure.subplots(4, sharex=True, height_ratios=(3, 2, 5, 2))
    _draw_waveform(panels[0], analysis)
    _draw_novelty(panels[1], analysis, onsets)
    _draw_tempogram(panels[2], analysis, tempogram)
    _draw_pulse(panels[3], analysis)
    for panel in panels:
        if panel.get_legend_handles_labels()[0]:
            panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _label_time(panels[3], max(analysis.duration, 0.1))
    figure.align_ylabels()


def _draw_waveform(panel: "Axes", analysis: Analysis) -> None:
    times, heights = _thinned(analysis.amplitude)
    panel.fill_between(times, -heights, heights, color=INK, linewidth=0.3)
    panel.set_ylabel("Waveform")
    downbeats = [beat.time for beat in analysis.beats if beat.position == 1]
    beats = [beat.time for beat in analysis.beats]
    for name, marks, colour in (("beat", beats, BEAT), ("downbeat", downbeats, DOWNBEAT)):
        if marks:
            # Crowded marks shrink to a strip along the top, which still shows where beats are.
            bottom, width = (0, 1) if len(marks) <= MOST_MARKS else (0.92, 0.3)
            across = panel.get_xaxis_transform()
            panel.vlines(marks, bottom, 1, colour, label=name, transform=across, linewidth=width, zorder=0)
    panel.margins(y=0.15)


def _draw_novelty(panel: "Axes", analysis: Analysis, onsets: bool) -> None:
    novelty = analysis.novelty
    # A recording that starts in mid-sound has a first peak that would dwarf the rest.
    scale = float(novelty.values[ABRUPT_START:].max(initial=0)) or 1
    times, heights = _thinned(novelty)
    panel.plot(times, heights / scale, color=INK, linewidth=0.7)
    if onsets:
        marks = np.minimum(novelty.at(analysis.onsets) / scale, 1)
        panel.plot(analysis.onsets, marks, ".", color=DOWNBEAT, markersize=4, label="onset")
    panel.set(ylabel="Novelty", ylim=(0, 1.1), yticks=(0, 1))


def _draw_tempogram(panel: "Axes", analysis: Analysis, name: str) -> None:
    kernel = analysis.pulse.kernel_size
    hop = min(max(HOP, analysis.duration / MOST_POINTS), kernel / 2)
    bpms = np.geomspace(*PULSE_LIMITS, ROWS)
    tempogram = TEMPOGRAMS[name](salience(analysis.novelty), bpms=bpms, kernel=kernel, hop=hop)
    times, tempi = np.array([(beat.time, beat.bpm) for beat in analysis.beats]).reshape(-1, 2).T
    ticks = [30, 60, 120, 240, 480]
    if name == "cyclic":
        bottom = max((analysis.bpm or USUAL_BPM) / math.sqrt(2), PULSE_LIMITS[0])  # the tempo in the middle
        tempogram = cyclic_tempogram(tempogram, reference=bottom)
        tempi = bottom * 2 ** (np.log2(tempi / bottom) % 1)
        ticks = list(range(20, PULSE_LIMITS[1], 10 if bottom < 100 else 20))
    low, high = np.log2(tempogram.bpms[[0, -1]])
    extent = (tempogram.times[0] - hop / 2, tempogram.times[-1] + hop / 2, low, high)
    panel.imshow(tempogram.values.T, cmap="Greys", origin="lower", aspect="auto", extent=extent, vmin=0)
    if len(times):
        # The line breaks at a gap, and where the tempo leaps or wraps around.
        breaks = (
            np.flatnonzero((np.diff(times) > LINE_GAP) | (np.abs(np.diff(np.log2(tempi))) > LINE_LEAP)) + 1
        )
        line = (np.insert(values, breaks, np.nan) for values in (times, np.log2(tempi)))
        panel.plot(*line, color=BEAT, linewidth=2, label="tempo")
    panel.set_yticks(np.log2(ticks), [str(tick) for tick in ticks])
    panel.set(ylabel=f"{name.capitalize()} tempogram (BPM)", ylim=(low, high))


def _draw_pulse(panel: "Axes", analysis: Analysis) -> None:
    times, heights = _thinned(analysis.pulse.curve)
    if len(analysis.pulse.pulses) > MOST_PULSES:  # draw their outline
        times, heights = _thinned(analysis.pulse.confidence, np.minimum)
    panel.plot(times, heights, color=INK, linewidth=0.7)
    if spans := [(start, end - start) for start, end in analysis.reliable_regions]:
        panel.broken_barh(spans, (0, 1.1), color=RELIABLE, alpha=0.25, linewidth=0, label="reliable")
    panel.set(ylabel="PLP", ylim=(0, 1.1), yticks=(0, 1))


def _label_time(panel: "Axes", duration: float) -> None:
    panel.set(xlim=(0, duration), xlabel="Time (s)")
    if duration > 120:
        spacing = next(step for step in (30, 60, 120, 300, 600, 1800) if duration / step <= 12)
        ticks = range(0, int(duration) + 1, spacing)
        panel.set_xticks(ticks, [f"{tick // 60}:{tick % 60:02}" for tick in ticks])
        panel.set_xlabel("Time (min:s)")


def _thinned(curve: Curve, extreme: np.ufunc = np.maximum) -> tuple[Floats, Floats]:
    starts = np.arange(0, len(curve.values), math.ceil(len(curve.values) / MOST_POINTS))
    return curve.time_of(starts), extreme.reduceat(curve.values, starts)
