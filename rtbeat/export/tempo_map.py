"""Beats as a Standard MIDI File whose grid lines up with the recording in a DAW."""

from collections.abc import Sequence
from itertools import pairwise

from mido import Message, MetaMessage, MidiFile, MidiTrack

from rtbeat.midi.messages import DRUM_CHANNEL
from rtbeat.settings import METER_LIMITS
from rtbeat.timeline import DOTTED_QUARTERS, USUAL_METER, Beat
from rtbeat.util.atomic_file import PathName, atomic_path

TICKS_PER_QUARTER = 480
NOTE_TICKS = 60
SHORTEST_PERIOD = 0.06  # seconds; DAWs stop at about 1,000 BPM
SAME_TEMPO = 1.5  # microseconds in a quarter note; less is rounding
HIGH_WOODBLOCK, LOW_WOODBLOCK = 76, 77  # General MIDI's notes
CHANNEL = DRUM_CHANNEL - 1  # mido counts from 0

Line = tuple[float, Beat | None]  # a line of the grid: its time, and the beat on it if any


def write_tempo_map(
    path: PathName, beats: Sequence[Beat], quarters: float = 1.0, *, every_beat: bool = True
) -> None:
    """Write tempi, time signatures that put bar lines on first beats, and a click.

    A beat lasts `quarters` quarter notes: 1.5 in 6/8. Without `every_beat` a tempo is written only where it
    changes, at the price of up to half a microsecond a beat.
    """
    grid = _grid(beats)
    tracks = [_tempo_track(grid, quarters, every_beat), _click_track(grid, quarters)]
    midi = MidiFile(ticks_per_beat=TICKS_PER_QUARTER, tracks=tracks)
    with atomic_path(path) as draft:
        midi.save(draft)


def _grid(beats: Sequence[Beat]) -> list[Line]:
    """A line for each beat and one after the last, with silent ones from time 0 to fill the gaps."""
    grid: list[Line] = [(0.0, None)]
    for beat in beats:
        last = grid[-1][0]
        gap = beat.time - last
        if gap < SHORTEST_PERIOD:
            grid[-1] = (last, beat)
            continue
        parts = max(1, round(gap * beat.bpm / 60))
        grid += [(last + gap * part / parts, None) for part in range(1, parts)]
        grid.append((beat.time, beat))
    if beats:
        grid.append((grid[-1][0] + 60 / beats[-1].bpm, None))
    return grid


def _bar_lengths(grid: list[Line]) -> dict[int, int]:
    """The length in beats of the bar that starts at each index of `grid`."""
    meters = {0: next((beat.meter for _, beat in grid if beat and beat.meter), USUAL_METER)}
    for index, (_, beat) in enumerate(grid):
        if beat and beat.position == 1:
            meters[index] = beat.meter or USUAL_METER
    lengths = dict(meters)
    for start, end in pairwise(meters):
        if end - start <= METER_LIMITS[1]:
            lengths[start] = end - start
        elif rest := (end - start) % meters[start]:
            lengths[end - rest] = rest
    return lengths


def _tempo_track(grid: list[Line], quarters: float, every_beat: bool) -> MidiTrack:
    track = MidiTrack([MetaMessage("track_name", name="Tempo")])
    lengths, meter = _bar_lengths(grid), None
    ticks, notes = round(TICKS_PER_QUARTER * quarters), 3 if quarters in DOTTED_QUARTERS else 1
    note_value = round(4 * notes / quarters)
    microseconds = [time * 1e6 / quarters for time, _ in grid]
    tempo = written = 0
    for index, (start, end) in enumerate(pairwise(microseconds)):
        messages = []
        if every_beat or abs(end - start - tempo) > SAME_TEMPO:
            # Rounding times, not periods, keeps the error from adding up.
            tempo = round(end) - round(start) if every_beat else round(end - start)
            messages.append(MetaMessage("set_tempo", tempo=tempo))
        if lengths.get(index, meter) != meter:
            meter = lengths[index]
            messages.append(MetaMessage("time_signature", numerator=meter * notes, denominator=note_value))
        for message in messages:
            track.append(message.copy(time=index * ticks - written))
            written = index * ticks
    return track


def _click_track(grid: list[Line], quarters: float) -> MidiTrack:
    track = MidiTrack([MetaMessage("track_name", name="Beats")])
    tick = 0
    for index, (_, beat) in enumerate(grid):
        if beat:
            note = HIGH_WOODBLOCK if beat.position == 1 else LOW_WOODBLOCK
            wait = round(index * TICKS_PER_QUARTER * quarters) - tick
            track.append(Message("note_on", channel=CHANNEL, note=note, velocity=100, time=wait))
            track.append(Message("note_off", channel=CHANNEL, note=note, time=NOTE_TICKS))
            tick += wait + NOTE_TICKS
    return track
