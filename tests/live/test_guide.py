from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from support.rehearsal import RATE, learned, play

from rtbeat.config.song import Song
from rtbeat.live.conductor import Conductor
from rtbeat.live.events import Audio, Begin, Book, Press, SetList
from rtbeat.outputs.midi_clock.clock import MidiClock
from rtbeat.outputs.midi_clock.log import MidiLog
from rtbeat.outputs.midi_clock.messages import CONTINUE, START, STOP, program_change
from rtbeat.outputs.transport import TransportOptions
from rtbeat.record.recorder import Recorder
from rtbeat.record.take import Take
from rtbeat.settings import Settings
from rtbeat.songbook import SectionCue, name_section, set_cue
from rtbeat.songbook.song import Section

BEGIN = Begin(RATE, Settings(lead=0.1), TransportOptions())
LISTED = SetList((Song("short"),))
SHORT_BAR, CHORUS, LAST = 28, 30, 62  # beats


@cache
def short():
    """A verse that ends on a bar of two, and a chorus."""
    song = replace(learned(play("VC"), "Short").song, sections=(Section(1, "Verse"), Section(9, "Chorus")))
    return set_cue(set_cue(song, 1, SectionCue(1)), 9, SectionCue(7, address="/scene", value=2))


def gig(form="VC", **options):
    return play(form, 141, seed=1, **options)


class Run(NamedTuple):
    beats: dict  # by the number of the band's nearest
    midi: list  # of the band's beat and the message
    events: list
    cues: list

    def sent(self, *messages):
        return [at for at, message in self.midi if message in messages]


def perform(performance, *events, later=None, audio=None, until=None, on_event=None):
    """`later` has what is done just before some of the band's beats: an event, or a call with the tracker."""
    times, log, midi, timed, cues = performance.beats, MidiLog(MidiClock()), [], [], []
    audio = performance.audio if audio is None else audio

    def number(time):
        return float(np.interp(time, [times[0] - 42, *times, times[-1] + 42], [-99, *range(len(times)), 160]))

    def follow(cue, now):
        cues.append(cue)
        midi.extend(log.follow(cue, now))

    conductor = Conductor(BEGIN, on_event, follow, timed.append)
    beats, done = [beat for event in events for beat in conductor.apply(event)], 0
    for at, action in [*(later or {}).items(), (until, None)]:
        end = len(audio) if at is None else round((times[at] - 0.25) * RATE)
        beats += conductor.apply(Audio(audio[done:end]))
        done = end
        if action:
            action(conductor.tracker) if callable(action) else conductor.apply(action)
    midi += log.finish(conductor.tracker.time)
    return Run(
        {round(number(beat.time)): beat for beat in beats},
        [(number(time), message) for time, message in midi],
        [(event.kind, round(number(event.time)), event.name, event.value) for event in timed],
        cues,
    )


@cache
def as_rehearsed():
    return perform(gig(), Book((short(),)), LISTED)


def test_each_beat_has_the_bar_section_and_time_of_the_rehearsal():
    beats = list(as_rehearsed().beats.values())
    assert [beat.position for beat in beats] == gig().positions
    assert [beat.song_time for beat in beats] == pytest.approx(short().beats)
    assert [(beat.title, beat.section, beat.bar, beat.meter) for beat in beats[CHORUS - 1 : CHORUS + 1]] == [
        ("Short", "Verse", 8, 2),
        ("Short", "Chorus", 9, 4),
    ]


def test_the_machine_rests_in_the_short_bar_and_comes_in_on_the_next():
    assert as_rehearsed().sent(START, CONTINUE) == pytest.approx([0, CHORUS], abs=0.15)
    assert as_rehearsed().sent(STOP)[0] == pytest.approx(SHORT_BAR, abs=0.15)
    assert (2, 2) in [cue.heard_place for cue in as_rehearsed().cues]


def test_the_machine_plays_the_last_hit_and_nothing_after_it():
    assert as_rehearsed().sent(STOP)[1:] == pytest.approx([LAST + 0.2], abs=0.15)
    assert max(as_rehearsed().beats) == LAST
    assert ("song-end", LAST + 1) in [(kind, max(at, LAST + 1)) for kind, at, *_ in as_rehearsed().events]


def test_cues_are_sent_ahead_of_their_sections():
    run = as_rehearsed()
    assert run.sent(program_change(1, 10))[0] < -4
    assert run.sent(program_change(7, 10)) == pytest.approx([CHORUS - 2.3], abs=0.2)
    assert run.events[:3] == [
        ("section", 0, "Verse", None),
        ("cue", CHORUS - 2, "/scene", 2),
        ("section", CHORUS, "Chorus", None),
    ]


def test_a_repeated_chorus_is_played_to_its_end():
    song = replace(short(), sections=(*short().sections, Section(13, "Tag")))
    twice = gig("VCC")
    run = perform(twice, Book((song,)), LISTED)
    assert twice.beats[max(run.beats)] == twice.beats[-1]


def test_a_tracker_that_slips_to_the_off_beat_is_put_back():
    slip = {36: lambda tracker: tracker.steer(gig().beats[36] + 30 / 141, 60 / 141)}
    run = perform(gig(), Book((short(),)), LISTED, later=slip, until=46)
    assert [run.beats[at].time for at in range(41, 45)] == pytest.approx(gig().beats[41:45], abs=0.04)


def test_the_performer_overrules_the_book():
    later = {6: Press("downbeat", gig().beats[5]), 13: Press("flip", gig().beats[12])}
    run = perform(gig(), Book((short(),)), LISTED, later=later, until=24)
    assert run.beats[9].position == 1
    assert abs(gig().beats - run.beats[max(run.beats)].time).min() > 0.15


def test_a_change_of_tempo_is_taken_on_its_beat():
    song = replace(learned(play("VC", faster_from=CHORUS), "Short").song, lines=short().lines)
    faster = gig(faster_from=CHORUS)
    run = perform(faster, Book((song,)), LISTED, until=36)
    assert [run.beats[at].time for at in range(31, 35)] == pytest.approx(faster.beats[31:35], abs=0.04)


def test_a_known_stop_outlasts_the_coasting_time():
    song = learned(play("CSC"), "Short").song
    run = perform(gig("CSC"), Book((song,)), SetList((Song("Short", coast=0.5),)), until=46)
    assert (list(run.beats), run.sent(STOP)[0] > 45) == (list(range(46)), True)


def test_when_lost_it_says_so_and_goes_by_ear():
    other = gig("XY")
    run, by_ear = (perform(other, *book, LISTED, until=29) for book in ([Book((short(),), False)], []))
    assert (run.beats[28].song_time, run.cues[-1].learned.title, run.cues[-1].learned.bar) == (
        None,
        "Short",
        None,
    )
    assert (run.beats[28].time, run.beats[28].position) == (pytest.approx(by_ear.beats[28].time, abs=0.02), 1)


def test_the_tracker_keeps_the_bar_of_the_book_when_the_place_is_gone():
    run = perform(gig(), Book((short(),)), LISTED, later={32: Book(())}, until=40)
    assert [run.beats[at].position for at in range(33, 39)] == gig().positions[33:39]


def test_a_song_is_recognised_and_placed_without_stopping_and_a_replay_is_the_same(tmp_path):
    songs = SetList((Song("Another"), Song("Short", timecode=3600)))
    later = {CHORUS + 2: Book((name_section(short(), 9, "Refrain"),))}
    with Recorder(tmp_path) as recorder:
        run = perform(gig(), Book((short(),)), songs, later=later, until=38, on_event=recorder.note)
    named = min(at for at, beat in run.beats.items() if beat.title == "Short")
    assert named < SHORT_BAR
    assert run.beats[named + 1].song_time == short().beats[named + 1]
    assert run.sent(STOP)[0] == pytest.approx(SHORT_BAR, abs=0.15)
    assert (run.beats[33].section, run.cues[-1].learned.timecode) == ("Refrain", 3600 + short().beats[37])
    events, conductor = Take(next(tmp_path.glob("*.jsonl"))).events(RATE), Conductor(BEGIN)
    assert [beat for event in events for beat in conductor.apply(event)] == list(run.beats.values())


def test_recognising_can_be_turned_off():
    assert not any(beat.title for beat in perform(gig(), Book((short(),), False), until=30).beats.values())


def test_a_pulse_that_lags_a_little_in_the_introduction_is_pulled_in_at_once():
    lag = {8: lambda tracker: tracker.steer(gig().beats[8] + 0.11, 60 / 141)}
    run = perform(gig(), Book((short(),)), LISTED, later=lag, until=12)
    assert run.beats[9].time == pytest.approx(gig().beats[9], abs=0.04)


def test_hold_keeps_the_machine_running_past_the_last_hit():
    run = perform(gig(), Book((short(),)), LISTED, later={LAST - 2: Press("hold", 0)})
    assert max(run.beats) > LAST + 4
