"""What a take keeps beside plain audio, and what becomes of a journal that was cut short or edited."""

import json
from dataclasses import replace

import numpy as np
import pytest

from rtbeat import RtbeatError
from rtbeat.config.song import Song
from rtbeat.live.events import Audio, Begin, Book, Configure, Gap, Lead, Press, SetList
from rtbeat.outputs.transport import TransportOptions
from rtbeat.record.playback import PlaybackSource
from rtbeat.record.recorder import Recorder
from rtbeat.record.take import Take
from rtbeat.settings import Settings
from rtbeat.songbook.song import LearnedSong, Section
from rtbeat.songbook.sound import CHROMA, STEP_TIME, STROKES, Sound

RATE = 8000
BEGIN = Begin(RATE, Settings(gate=-30), TransportOptions())
NOISE = np.random.default_rng(0).uniform(-1, 1, (RATE, 9)).astype(np.float32)


def record(folder, *events):
    """The journal, and the events as the live tracker got them."""
    with Recorder(folder) as recorder:
        heard = [recorder.note(event) or event for event in (BEGIN, *events)]
    return max(folder.glob("*.jsonl")), heard[1:]


def events(journal, channel=None):
    return list(Take(journal, channel).events(RATE))


def test_the_gate_a_phrase_a_presss_own_moment_and_a_songs_key_and_start_are_kept(tmp_path):
    songs = (Song("One", transpose=-2, timecode=3600.5),)
    noted = [Gap(RATE), Press("phrase", 0.25), Configure({"gate": None}), SetList(songs, -1, offered=True)]
    journal, _ = record(tmp_path, *noted)
    assert (Take(journal).header.begin, events(journal)) == (BEGIN, noted)


def test_a_reference_is_kept_beside_any_microphones_as_it_comes_and_goes(tmp_path):
    forms = [(0, 8), (slice(2), None), (slice(2), 8), (slice(8), 8), (0, None)]
    journal, heard = record(
        tmp_path, *(Audio(NOISE[:, own], other and NOISE[:, other]) for own, other in forms)
    )
    for live, replayed in zip(heard, events(journal), strict=True):
        assert np.array_equal(live.samples, replayed.samples.squeeze())
        assert np.array_equal(live.reference, replayed.reference)
    assert heard[0].reference == pytest.approx(NOISE[:, 8], abs=1e-6)


def test_a_reference_stays_beside_one_channel_through_a_press_and_in_real_time(tmp_path):
    halves = [Audio(half[:, :2], half[:, 8]) for half in (NOISE[:80], NOISE[80:160])]
    journal, heard = record(tmp_path, halves[0], Press("tap", 0.0), halves[1])
    last = events(journal, 2)[-1]
    assert np.array_equal((last.samples, last.reference), (heard[2].samples[:, 1], heard[2].reference))
    assert np.array_equal(PlaybackSource("", RATE, iter([last])).read(5).reference, last.reference)
    with pytest.raises(RtbeatError, match="only 2 channels"):
        events(journal, 3)


def test_each_version_of_a_learned_song_is_kept_once_for_all_takes(tmp_path):
    sound = Sound(np.ones((9, CHROMA), np.int8), np.ones((18, STROKES), np.int8), 0.0, STEP_TIME)
    song = LearnedSong("One", np.arange(32) / 2.1, tuple(range(0, 32, 4)), (Section(1, "A"),), sound)
    record(tmp_path, Book((song,)))
    journal, _ = record(tmp_path, Book((replace(song),), False), Book((replace(song, beats=song.beats + 1),)))
    first, second = events(journal)
    assert (first.recognise, second.recognise, len(list(tmp_path.glob("songs/*")))) == (False, True, 2)
    assert np.array_equal((first.songs[0].beats, second.songs[0].beats), (song.beats, song.beats + 1))
    Take(journal).paths[-1].unlink()
    with pytest.raises(RtbeatError, match=r"line 3 .* is missing"):
        Take(journal)


@pytest.mark.parametrize("last", [Gap(5 * RATE), Lead(0.1)])
def test_a_run_killed_while_its_input_was_lost_replays_with_the_gap(tmp_path, last):
    journal, _ = record(tmp_path, Audio(NOISE[:, 0]), last)
    journal.write_text(journal.read_text().replace(f'"at": {RATE}', f'"at": {RATE + 900}'))  # never encoded
    assert events(journal)[1:] == ([Gap(900), last] if isinstance(last, Gap) else [])


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    journal, _ = record(tmp_path_factory.mktemp("gig"), Audio(NOISE[:, 0]), Lead(0.1))
    return journal


def edited(whole, text, encoding="utf-8"):
    (journal := whole.with_suffix(".edited")).write_bytes(text.encode(encoding))
    return journal


def listed(**values):
    return {"event": "setlist", "songs": [{"title": "One"} | values], "index": 0}


BAD_LINES = [
    *(
        listed(**{name: 300})
        for name in ("program", "channel", "meter", "count_in", "transpose", "title", "key")
    ),
    *(listed(tempo=0), listed(coast=-1), listed(timecode=1e9), listed(follow="tigth"), listed(program=True)),
    *(listed(title="\ud800"), listed() | {"index": 1}, listed() | {"songs": [3]}),
    *({"event": "gap", "count": count} for count in (10**15, 10**400, -1, 1.5, "many", None)),
    *({"event": "press", "button": button, "time": 1} for button in ("halv", "song 0", 3)),
    *({"event": "press", "button": "tap", "time": time} for time in (float("nan"), 1e300, "1")),
    *(
        {"event": "change", "options": {name: 999}}
        for name in ("bpm", "bpm_range", "clock", "gate", "engine")
    ),
    {"event": "change", "options": {"bpm": 40}},
    *({"event": "expect", "bpm": 0}, {"event": "expect", "meter": "9/7"}, {"event": "lead", "seconds": 5}),
    *({"event": "part", "note_map": notes} for notes in ({"300": "kick"}, {"1": "cow"}, {"x": "kick"}, 3)),
    *({"event": "book", "songs": names} for names in (["../a.rtsong"], [3], None)),
    *({"event": "gap", "count": 1, "at": at} for at in (-1, RATE - 1, 10**15, 100 * RATE, "1", RATE + 0.5)),
    *({"event": "dance"}, {"event": "gap"}, {"event": "gap", "count": 1, "cont": 1}, {}),
    *("[]", "{", "[" * 100_000, '{"at": 8000, "event": "gap", "count": 1, "count": 2}'),
]


@pytest.mark.parametrize("bad", BAD_LINES, ids=lambda bad: ascii(bad)[:70])
def test_a_bad_line_is_named(whole, bad):
    line = bad if isinstance(bad, str) else json.dumps({"at": RATE} | bad)
    with pytest.raises(RtbeatError, match=r"^[^\n]*, line 4 [^\n]*$"):
        events(edited(whole, f"{whole.read_text()}{line}\n"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "newer rtbeat"),
        ('"rate": 8000', '"rate": 0', "the sample rate is 0"),
        ('"offset": 0.0', '"offset": NaN', "the offset is nan"),
        ('"follow"', '"folow"', "'folow' is missing or unknown"),
        ('"auto"', '"car"', "is 'car'"),
    ],
)
def test_a_bad_header_is_named(whole, old, new, cause):
    with pytest.raises(RtbeatError, match=f"line 1 .*{cause}"):
        Take(edited(whole, whole.read_text().replace(old, new)))


def test_gaps_that_add_up_to_weeks_are_refused_before_any_file_is_written(whole, command, tmp_path):
    journal, _ = record(tmp_path, *[Gap(86_400 * RATE)] * 8)
    status, out, err = command("replay", journal, "--midi-log", tmp_path / "log")
    assert (status, out, "line 9 " in err, (tmp_path / "log").exists()) == (1, "", True, False)


def test_a_journal_opens_as_an_editor_or_a_power_cut_leaves_it(whole):
    text = "\r\n" + whole.read_text().replace("\n", "\r\n").rstrip() + "\0\0"
    assert events(edited(whole, text, "utf-16"))[-1] == Lead(0.1)
