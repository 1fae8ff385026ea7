"""What a sequencer at the end of the MIDI cable would play, and how well that fits the annotated bars."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.measure.accuracy import TOLERANCE, Scores, f_measure
from rtbeat.measure.annotations import Annotation
from rtbeat.midi.messages import MAX_DATA
from rtbeat.outputs.midi_clock.messages import CLOCK, CONTINUE, SONG_POSITION, START, STOP
from rtbeat.outputs.midi_clock.ticks import SIXTEENTH, TICKS

LATEST_ENTRY = 8  # bars that a flawless song may wait for its Start
CLOSE_SHARE = 0.95  # of its bars, those that must be within a quarter of a beat

Messages = Sequence[tuple[float, bytes]]  # each with the time at which it is sent


class Sequencer(NamedTuple):
    obeys_song_position: bool
    resumes: bool  # on Continue; otherwise it takes that for Start

    def bar_starts(self, messages: Messages, ticks_per_bar: int) -> Floats:
        """The times at which it plays the first step of a pattern of one bar."""
        starts, position, running = [], 0, False
        for time, message in messages:
            if message == CLOCK and running:
                if position % ticks_per_bar == 0:
                    starts.append(time)
                position += 1
            elif message in (START, CONTINUE):
                running, position = True, position if message == CONTINUE and self.resumes else 0
            elif message == STOP:
                running = False
            elif message[0] == SONG_POSITION and self.obeys_song_position:
                position = SIXTEENTH * (message[2] * (MAX_DATA + 1) + message[1])
        return np.array(starts)


SEQUENCERS = (Sequencer(True, True), Sequencer(False, True), Sequencer(False, False))


def sequencer_scores(annotation: Annotation, messages: Messages, quarters: float = 1.0) -> Scores:
    """`in-bar-F`, `restarts` and `flawless`, up to the last annotated beat. A beat lasts `quarters`."""
    end = annotation.beats[-1] + TOLERANCE
    messages = [(time, message) for time, message in messages if time <= end]
    entries = sum(message in (START, CONTINUE) for _, message in messages)
    scores: Scores = {"restarts": max(entries - 1, 0) / (end / 60)}
    if annotation.downbeats is not None and annotation.meter:
        ticks = round(TICKS * quarters * annotation.meter)
        played = [sequencer.bar_starts(messages, ticks) for sequencer in SEQUENCERS]
        scores["in-bar-F"] = min(f_measure(annotation.downbeats, starts) for starts in played)
        bars = np.diff(np.searchsorted(annotation.beats, annotation.downbeats))
        if (bars == annotation.meter).all():  # a pattern of one length cannot play an odd bar
            stopped = any(message == STOP and time < end - 2 * TOLERANCE for time, message in messages)
            in_bar = all(_plays_every_bar(annotation, annotation.downbeats, starts) for starts in played)
            scores["flawless"] = float(in_bar and not stopped)
    return scores


def _plays_every_bar(annotation: Annotation, downbeats: Floats, starts: Floats) -> bool:
    """From its entry on, which is within the first few bars, and each within half a beat."""
    reach = float(np.median(np.diff(annotation.beats))) / 4
    downbeats, starts = (times[times < annotation.beats[-1] - reach] for times in (downbeats, starts))
    if not (len(starts) and 0 <= (waited := len(downbeats) - len(starts)) <= LATEST_ENTRY):
        return False
    misses = np.abs(starts - downbeats[waited:])
    return bool(misses.max() < 2 * reach and np.mean(misses < reach) >= CLOSE_SHARE)
