"""The method `smooth`: the filter engine's model, decoded over the whole recording by Viterbi's algorithm.

The score of a state is its evidence plus the best score among the states that lead to it. Only a state
that begins a beat has more than one of those, so only those choices need to be kept.
"""

import numpy as np

from rtbeat.dsp.arrays import Floats
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Step
from rtbeat.engines.filter.hmm import BEAT_AGE, WEIGHTS, Evidence, States
from rtbeat.model.bar_states import prior
from rtbeat.offline.recording import Recording
from rtbeat.offline.tempo import local_bpms
from rtbeat.settings import Settings
from rtbeat.timeline import Beat
from rtbeat.tracker.bar.belief import places_for, transitions_between
from rtbeat.tracker.bar.evidence import BarEvidence
from rtbeat.tracker.history import ONSET_REACH, History

# With all of a recording to go by, less is needed of the tempo preference and of the model's causal phase.
MODEL_WEIGHTS = WEIGHTS[True]._replace(preference=0.02, phase=0.02)
NEW_SONG = -20  # log chance at a beat of a jump to any period
BAR_STIFFNESS = 1.5  # the power of the live chances of a short bar or a new meter, which makes both rarer
GREATEST_CORRECTION = 1.5  # frames by which the onsets may move a beat
ONSET_WEIGHTS = (0.25, 0.5, 0.25)  # of the onsets at the beat before, the beat itself and the next


def smooth(recording: Recording, settings: Settings) -> list[Beat]:
    """Beats with their tempo and place in the bar, through silence too. They have no confidence yet."""
    steps, novelty = recording.steps, recording.novelty
    frames = likeliest_beats(steps, States(novelty.rate, settings), settings)
    if len(frames) < 3:
        return []
    times = novelty.start + refined(frames, steps) / novelty.rate
    columns = times.tolist(), local_bpms(times).clip(*settings.bpm_range).tolist()
    rows = zip(*columns, likeliest_places(frames, steps, settings), strict=True)
    return [Beat(time, bpm, 0.0, count, *place) for count, (time, bpm, place) in enumerate(rows)]


def likeliest_beats(steps: list[Step], states: States, settings: Settings) -> list[int]:
    """The frames of the beats on the best path."""
    evidence = Evidence(states, settings, MODEL_WEIGHTS if settings.model else WEIGHTS[False])
    transitions = np.maximum(np.log(states.transitions), NEW_SONG)
    rows = np.arange(len(states.periods))
    choices = np.zeros((len(steps), STEP, len(rows)), np.uint8)
    scores = np.zeros(len(states), np.float32)
    for step, chosen in zip(steps, choices, strict=True):
        leaving = scores[states.leaving.T]
        chosen[:] = (leaving[:, None] + transitions).argmax(axis=2)
        scores[STEP:] = scores[:-STEP]
        scores[states.entering.T] = np.take_along_axis(leaving, chosen, 1) + transitions[rows, chosen]
        scores += evidence.of(step)
        scores -= scores.max()
    best = scores.argmax()
    row, start = states.rows[best], len(steps) * STEP - 1 - int(states.ages[best])
    starts = [start]
    while start >= 0:
        row = choices[start // STEP, STEP - 1 - start % STEP, row]
        start -= int(states.periods[row])
        starts.append(start)
    return [start + BEAT_AGE for start in reversed(starts) if 0 <= start + BEAT_AGE < len(steps) * STEP]


def refined(frames: list[int], steps: list[Step]) -> Floats:
    """Each beat moved towards the mean of its own onset and the point between its neighbours' onsets."""
    history, onsets, index = History(), np.array(frames, float), 0
    for number, step in enumerate(steps):
        history.add(step)
        newest = (number + 1) * STEP - 1
        if index < len(frames) and newest - frames[index] > ONSET_REACH:
            if (age := history.onset_near(newest - frames[index])) is not None:
                onsets[index] = newest - age
            index += 1
    onsets[1:-1] = np.convolve(onsets, ONSET_WEIGHTS, "valid")
    places: Floats = np.clip(onsets - frames, -GREATEST_CORRECTION, GREATEST_CORRECTION) + frames
    return places


def likeliest_places(
    frames: list[int], steps: list[Step], settings: Settings
) -> list[tuple[int | None, int | None]]:
    """The position and meter of each beat on the best path through the places in a bar."""
    if not settings.model:
        return [(None, settings.beats_per_bar)] * len(frames)
    places = places_for(settings.beats_per_bar)
    evidence, transitions = BarEvidence(places), BAR_STIFFNESS * np.log(transitions_between(places))
    scores, choices = np.log(prior(places)), []
    for frame, period in zip(frames, np.gradient(frames).tolist(), strict=True):
        paths = scores[:, None] + transitions
        choices.append(paths.argmax(axis=0))
        scores = paths.max(axis=0) + evidence.update(steps, frame, period)
    path = [int(scores.argmax())]
    for chosen in choices[:0:-1]:
        path.append(chosen[path[-1]])
    return [places[index][::-1] for index in reversed(path)]
