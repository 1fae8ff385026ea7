"""What a sequencer at the end of the MIDI cable would play, and how well that fits the annotated bars."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.measure.accuracy import TOLERANCE, Scores, f_measure
from rtbeat.measure.annotations import Annotation

Messages = Sequence[tuple[float, bytes]]  # each with the time at which it is sent

CLOCK, START, CONTINUE, STOP, SONG_POSITION = 0xF8, 0xFA, 0xFB, 0xFC, 0xF2
TICKS_PER_QUARTER, TICKS_PER_SIXTEENTH = 24, 6


class Sequencer(NamedTuple):
    obeys_song_position: bool
    resumes: bool  # on Continue; otherwise it takes that for Start

    def bar_starts(self, messages: Messages, ticks_per_bar: int) -> Floats:
        """The times at which it plays the first step of a pattern of one bar."""
        starts, position, running = [], 0, False
        for time, message in messages:
            status = message[0]
            if status == CLOCK and running:
                if position % ticks_per_bar == 0:
                    starts.append(time)
                position += 1
            elif status in (START, CONTINUE):
                running, position = True, position if status == CONTINUE and self.resumes else 0
            elif status == STOP:
                running = False
            elif status == SONG_POSITION and self.obeys_song_position:
                position = TICKS_PER_SIXTEENTH * (message[2] << 7 | message[1])
        return np.array(starts)


SEQUENCERS = (Sequencer(True, True), Sequencer(False, True), Sequencer(False, False))


def sequencer_scores(annotation: Annotation, messages: Messages, quarters: float = 1.0) -> Scores:
    """`in-bar-F` and `restarts`, up to the last annotated beat. A beat lasts `quarters` quarter notes."""
    end = annotation.beats[-1] + TOLERANCE
    messages = [(time, message) for time, message in messages if time <= end]
    entries = sum(message[0] in (START, CONTINUE) for _, message in messages)
    scores: Scores = {"restarts": max(entries - 1, 0) / (end / 60)}
    if annotation.downbeats is not None and annotation.meter:
        ticks = round(TICKS_PER_QUARTER * quarters * annotation.meter)
        played = (sequencer.bar_starts(messages, ticks) for sequencer in SEQUENCERS)
        scores["in-bar-F"] = min(f_measure(annotation.downbeats, starts) for starts in played)
    return scores
