"""Learning a song from a whole recording of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rtbeat.dsp.channels import Downmixer
from rtbeat.dsp.frames import STEP
from rtbeat.engines.features import Features, Step
from rtbeat.errors import RtbeatError, check_range
from rtbeat.offline.recording import BLOCK, Audio
from rtbeat.settings import RATE_LIMITS, Settings
from rtbeat.songbook.bars import Evidence, bar_lines, chord_changes, heard_places
from rtbeat.songbook.beats import beat_frames
from rtbeat.songbook.extent import Outline, Span
from rtbeat.songbook.relearning import Earlier
from rtbeat.songbook.repeats import likeness, repeats
from rtbeat.songbook.sections import find_sections
from rtbeat.songbook.song import BEAT_LIMITS, LONGEST_RECORDING, PACE_LIMITS, LearnedSong, tidy_name
from rtbeat.songbook.sound import Sound
from rtbeat.songbook.summary import clock_time

SHORTEST_SONG = 10  # seconds
SILENT = 1e-6  # the mean amplitude of the bands, about 90 dB under full scale
METERS = (3, 4, 5, 7)  # that are tried, unless one is given
MARGIN = 3.0  # seconds either side of the music in which beats are looked for
KEPT_AFTER = 20.0  # seconds of features after the last hit, so that it can be moved
CUT_OFF = 0.2  # seconds; with less after the music, its ending may be missing
TOLD = 30.0  # log odds of a bar line where the user put one


@dataclass(frozen=True, slots=True)
class Hints:
    """What the set list and the performer said. Times are seconds of the recording."""

    bpm: float | None = None
    meter: int | None = None
    downbeats: tuple[float, ...] = ()
    beat: float | None = None  # the time of a beat, where the performer tapped or flipped
    insisted: bool = False  # the tempo is the performer's own, and outweighs a count-in


class Learned(NamedTuple):
    song: LearnedSong
    remarks: list[str]  # what was guessed or left out, a sentence each


def check_length(seconds: float, name: str) -> None:
    if seconds > LONGEST_RECORDING:
        raise RtbeatError(f"{name} lasts over {LONGEST_RECORDING // 60} minutes: cut out the one song")


def learn(
    audio: Audio,
    rate: int,
    title: str,
    *,
    hints: Hints | None = None,
    earlier: LearnedSong | None = None,
    name: str = "the recording",
) -> Learned:
    """Learn the one song in a recording of up to 20 minutes.

    Args:
        audio: floats of shape (n,) or (n, channels), or an iterator of such blocks.
        rate: samples a second, 8,000 to 192,000.
        title: what the set list calls it.
        hints: what is known of its tempo and bars.
        earlier: the song as it was learned before. Its names, cues and corrections are carried over.
        name: of the recording, for messages.
    """
    title = tidy_name(title, "title")
    rate = int(check_range("the sample rate", rate, RATE_LIMITS, "Hz"))
    features, mixer, count = Features(rate, Settings()), Downmixer(rate), 0
    steps: list[Step] = []
    for block in audio if isinstance(audio, Iterator) else [audio]:
        samples = np.atleast_1d(block)
        check_length((count := count + len(samples)) / rate, name)
        for first in range(0, len(samples), BLOCK):
            steps += features.process(mixer.process(samples[first : first + BLOCK]))
    framer = features.framer
    start = framer.time_of(-features.delay)
    return learn_steps(steps, framer.frame_rate, start, title, hints or Hints(), earlier, name)


def learn_steps(
    steps: list[Step],
    frame_rate: float,
    start: float,
    title: str,
    hints: Hints,
    earlier: LearnedSong | None = None,
    name: str = "the recording",
) -> Learned:
    """`start` is the time of the first frame's novelty."""
    outline, music, remarks = _music(steps, frame_rate, start, name)
    if earlier and "tempo" in earlier.corrected and not hints.insisted:
        hints = replace(hints, bpm=earlier.opening_bpm, insisted=True)
    count = outline.count_in(music)
    begin = count.end if count else outline.first_sound(music)
    period, on_beat = hints.bpm and 60 / hints.bpm, hints.beat
    if count:
        octaves = round(np.log2(period / count.period)) if period and hints.insisted else 0
        period, on_beat = count.period * 2.0**octaves, on_beat or count.end
    else:
        remarks.append("no count-in was heard, so the tempo and the first beat of the bar are a guess")

    first = max(int((begin - MARGIN) * frame_rate / STEP), 0)
    part = steps[first : int((music.end + MARGIN) * frame_rate / STEP)]
    anchor = None if on_beat is None else (on_beat - start) * frame_rate - first * STEP
    frames = first * STEP + beat_frames(part, frame_rate, period and period * frame_rate, anchor)
    beats = start + frames / frame_rate
    _check_enough(len(beats[beats > begin]), name)
    played = slice(int(np.abs(beats - begin).argmin()), outline.last_hit(beats, music) + 1)
    _check_enough(played.stop - played.start, name)

    known = earlier and Earlier(earlier, steps, STEP / frame_rate, beats[played.start :], counted=bool(count))
    if known and (last := known.last_hit()) is not None:
        played = slice(played.start, played.start + last + 1)
    elif len(steps) * STEP / frame_rate - music.end < CUT_OFF:
        remarks.append("the recording ends while the band still sounds, so the last hit is a guess")
    beats, frames = beats[played], frames[played]
    sound = Sound.of(steps, STEP / frame_rate).cut(beats[0] - MARGIN, beats[-1] + KEPT_AFTER)
    alike = likeness(sound, beats)
    pooling = repeats(alike)
    pooling *= pooling.diagonal()[
        :, None
    ].copy()  # what misleads in one verse does in all, so they count once
    places = heard_places(steps, frames, (hints.meter,) if hints.meter else METERS)
    odds = pooling @ chord_changes(alike)
    for time in hints.downbeats:
        odds[np.abs(beats - time).argmin()] += TOLD * (beats[0] <= time <= beats[-1])
    if known:
        odds += TOLD * known.bar_lines(len(beats))
    evidence = Evidence({meter: pooling @ scores for meter, scores in places.items()}, odds)
    lines = bar_lines(evidence, alike, counted=bool(count) and not (known and known.has_pickup))
    sections = find_sections(sound, beats, lines)
    song = LearnedSong(title, beats, tuple(lines), sections, sound, count.strokes if count else 0)
    if count and period and PACE_LIMITS[0] < (pace := 60 / period / song.opening_bpm) < PACE_LIMITS[1]:
        song = replace(song, count_pace=float(pace))
    if known:
        song, lost = known.carried_over(song)
        remarks += lost
    told = {name for name, given in (("tempo", hints.insisted), ("bars", hints.downbeats)) if given}
    return Learned(replace(song, corrected=song.corrected | told), remarks)


def _music(steps: list[Step], frame_rate: float, start: float, name: str) -> tuple[Outline, Span, list[str]]:
    if len(steps) * STEP / frame_rate < SHORTEST_SONG:
        raise RtbeatError(f"{name} lasts under {SHORTEST_SONG} seconds: give a recording of a whole song")
    if max(step.level for step in steps) < SILENT:
        raise RtbeatError(f"{name} is silent: check the channel, or record the song again")
    outline = Outline(steps, frame_rate, start)
    if not (stretches := outline.music()):
        raise RtbeatError(
            f"{name} has no music with a beat, only talk or noise: give a recording of the song"
        )
    music, *others = stretches
    spans = (f"from {clock_time(other.start)} to {clock_time(other.end)}" for other in sorted(others))
    return outline, music, [f"the music {span} was left out, as another song" for span in spans]


def _check_enough(beats: int, name: str) -> None:
    if beats < BEAT_LIMITS[0]:
        raise RtbeatError(f"{name} has fewer than {BEAT_LIMITS[0]} beats: give a recording of a whole song")
