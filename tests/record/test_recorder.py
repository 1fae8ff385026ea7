"""A run is recorded from its events, as the analysis gives them, and replayed by the command."""

import errno
import json
import os
import re
import shutil
import socket
import subprocess
import threading
import time
from contextlib import closing, suppress
from types import SimpleNamespace

import mido
import numpy as np
import pytest
import soundfile
from support.drumming import Pads, rock
from support.fed_source import FedSource
from support.system import RTBEAT, unix_only, wait_until

from rtbeat import RtbeatError
from rtbeat.audio import paced
from rtbeat.audio.files.file import AudioFile
from rtbeat.cli.main import parse_command
from rtbeat.cli.wiring import wire
from rtbeat.config.song import Song
from rtbeat.export.lines import json_line
from rtbeat.live.conductor import Conductor
from rtbeat.live.devices import Devices
from rtbeat.live.events import Audio, Begin, Book, Configure, Expect, Gap, Lead, Press, SetList
from rtbeat.live.setup import InputChoice
from rtbeat.outputs.transport import TransportOptions
from rtbeat.pads.kit import Stroke
from rtbeat.pads.source import PadSource
from rtbeat.record import recorder as recorder_module
from rtbeat.record.journal import EVENTS, Header
from rtbeat.record.recorder import Recorder
from rtbeat.record.take import Take
from rtbeat.record.take_writer import Strokes, TakeWriter
from rtbeat.settings import Settings
from rtbeat.synth.music import beat_times, groove

RATE = 16_000
MUSIC = groove(beat_times(126, 14), RATE)
BEGIN = Begin(RATE, Settings(bpm_range=(80, 170), follow="tight"), TransportOptions())
SONGS = (Song("Öne\n", 124.5, "4/4"), Song("Two", 63.0, program=3, transpose=-2, timecode=3600.5))


def audio(start, end, channels=None):
    """Events of 50 ms each, with floats finer than any file holds."""
    music = MUSIC if channels is None else MUSIC[:, None] * np.linspace(0.9, 0.3, channels, dtype=np.float32)
    return [Audio(music[first : first + 800]) for first in range(start * RATE, end * RATE, 800)]


EVERY_KIND = [
    *(
        SetList(SONGS),
        Lead(0.14),
        Book(()),
        *audio(0, 5, 2),
        Press("later", 5.0),
        Configure({"bpm_range": (70, 180)}),
    ),
    *(
        *audio(5, 7, 2),
        Configure({"clock": "always", "realign": "off"}),
        Gap(RATE),
        *audio(8, 10),
        Press("halve", 9.99),
        *audio(10, 12, 12),
        Expect(126, "4/4"),
    ),
    *audio(12, 13, 12),
]


def record(folder, events, begin=BEGIN, **options):
    """The beats of the live run."""
    with Recorder(folder, **options) as recorder:
        conductor = Conductor(begin, recorder.note)
        return [beat for event in events for beat in conductor.apply(event)]


def lines(beats):
    return beats_in("".join(f"{json_line(beat)}\n" for beat in beats))


def beats_in(out):
    """Without what JSON lines tell of the song and its phrases."""
    return re.sub(r', "title": .*}', "}", out)


def last_bpm(out):
    return json.loads(out.splitlines()[-1])["bpm"]


@pytest.fixture
def replay(command):
    def replay(*arguments):
        status, out, err = command("replay", "--format", "jsonl", *arguments)
        return status, beats_in(out), err

    return replay


@pytest.fixture(scope="module")
def gig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings") / "new" / "gig"
    return folder, record(folder, EVERY_KIND)


def test_every_kind_of_event_is_kept_and_gives_the_very_same_beats(gig):
    folder, beats = gig
    assert {type(event) for event in EVERY_KIND} == {Audio, *EVENTS.values()}
    take = Take(folder / "take-001.jsonl")
    conductor = Conductor(take.header.begin)
    assert [beat for event in take.events(65_536) for beat in conductor.apply(event)] == beats
    assert {round(beat.bpm / 63) for beat in beats} == {1, 2}
    assert [soundfile.info(path).channels for path in take.paths] == [2, 1]


def test_replay_keeps_to_the_recorded_settings_unless_a_flag_is_typed(gig, replay, config_path):
    folder, beats = gig
    config_path.parent.mkdir()
    config_path.write_text('engine = "comb"\noffset = 100\nchannel = 5\n')
    assert replay(folder) == (0, lines(beats), "")
    assert replay(folder, "--engine", "comb")[1] not in ("", lines(beats))


def test_the_clicks_of_a_take_include_its_gaps(gig, replay, tmp_path):
    assert replay(gig[0], "--clicks", tmp_path / "clicks.wav", "--midi-log", tmp_path / "log")[0] == 0
    assert soundfile.info(tmp_path / "clicks.wav").duration == 13
    assert "\tfa\n" in (tmp_path / "log").read_text()
    assert "also the input" in replay(gig[0], "--clicks", gig[0] / "take-001.flac")[2]


def test_another_run_adds_a_take_and_overwrites_nothing(gig, replay, tmp_path):
    shutil.copytree(gig[0], folder := tmp_path / "gig")
    (folder / "take-002.flac").write_text("not ours")
    later = record(folder, audio(0, 6), offset=-0.25)
    assert (folder / "take-002.flac").read_text() == "not ours"
    alone = replay(folder / "take-003.jsonl")[1]
    assert json.loads(alone.splitlines()[0])["time"] == pytest.approx(later[0].time - 0.25, abs=1e-4)
    assert replay(folder)[1] == lines(gig[1]) + alone
    assert "give one take" in replay(folder, "--midi-log", tmp_path / "log")[2]


def test_all_that_the_page_changes_is_kept_and_pads_that_it_chooses_are_kept_as_midi(
    replay, tmp_path, monkeypatch
):
    monkeypatch.setattr("rtbeat.live.setup.find_devices", lambda: Devices([], [], ["TD-17"], []))
    monkeypatch.setattr("rtbeat.cli.wiring._open_input", lambda *_: kit)
    microphone, beats, strokes = FedSource(RATE), [], rock(beat_times(112, 9), kick=1)
    with Recorder(tmp_path) as recorder, socket.socket(type=socket.SOCK_DGRAM) as desk:
        desk.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{desk.getsockname()[1]}"
        performance, setup = wire(
            parse_command(["listen"]),
            microphone,
            on_event=recorder.note,
            on_block=lambda block: beats.extend(block.stream_beats),
        )
        recorder.attach(performance)
        with performance:
            setup.load_songs([Song("One", 126.0, 4, follow="tight", coast=2), Song("Two", 112, "4/4", 0)])
            microphone.feed(MUSIC[: 5 * RATE])
            setup.add_output("osc", address)
            setup.trim(f"OSC {address}", -100)
            setup.mute(f"OSC {address}", True)
            setup.change({"bpm_range": (100, 150), "level": "half"})
            performance.control("later")
            microphone.feed(MUSIC[5 * RATE : 8 * RATE])
            setup.change({"level": None})
            performance.control("next")
            pads = Pads(performance.host_time(8.5), length=10)
            kit = PadSource(pads, {1: "kick"}, rate=RATE, **pads.timing)
            for stroke in strokes:
                kit.take(pads.stroke(*stroke))
            setup.choose_input(InputChoice("TD-17", pads=True))
            assert performance.wait(60)
    assert {126, 63, 112} <= {7 * round(beat.bpm / 7) for beat in beats}
    assert replay(tmp_path) == (0, lines(beats), "")
    assert {path.name for path in tmp_path.iterdir()} == {"take-001.jsonl", "take-001.flac", "take-001-2.mid"}
    midi = mido.MidiFile(tmp_path / "take-001-2.mid")
    notes = [message for message in midi if message.type == "note_on"]
    assert [(note.note, note.velocity) for note in notes if note.velocity] == [each[1:] for each in strokes]
    assert (len(notes), midi.length) == (2 * len(strokes), pytest.approx(10, abs=0.05))
    journal = map(json.loads, (tmp_path / "take-001.jsonl").read_text().splitlines())
    first, *_, last = (line for line in journal if line.get("event") == "gear")
    assert (first["input"], first["offsets"], last["input"]) == ("fed", {}, pads.name)
    assert (last["offsets"], last["muted"]) == ({f"OSC {address}": -0.1}, [f"OSC {address}"])


def test_a_take_gives_the_same_beats_in_real_time(gig, replay, monkeypatch):
    clock = Pads(start=time.perf_counter() - 3600).timing  # long ago, so that every beat is due at once
    monkeypatch.setattr(paced, "time", SimpleNamespace(perf_counter=clock["clock"], sleep=clock["sleep"]))
    assert replay(gig[0], "--realtime")[:2] == (0, lines(gig[1]))


def test_a_channel_of_a_take_is_heard_alone(replay, tmp_path):
    other = groove(beat_times(95, 8), RATE, duration=8)
    record(tmp_path, [Audio(np.column_stack((MUSIC[: len(other)], other)))])
    for channel, bpm in ((1, 126), (2, 95)):
        assert last_bpm(replay(tmp_path, "--channel", channel)[1]) == pytest.approx(bpm, rel=0.02)


def test_a_midi_channel_of_a_take_is_heard_alone(replay, tmp_path):
    strokes = [
        Stroke(round(seconds * RATE), note, velocity, channel)
        for channel, bpm in ((1, 126), (10, 95))
        for seconds, note, velocity in rock(beat_times(bpm, 8))
    ]
    with closing(TakeWriter(tmp_path)) as writer:
        writer.write([Header(BEGIN, 0.0, ""), Strokes(sorted(strokes), 8 * RATE, PadSource(Pads(), {}))])
    for channel, bpm in ((1, 126), (10, 95)):
        assert last_bpm(replay(tmp_path, "--channel", channel)[1]) == pytest.approx(bpm, rel=0.02)


def test_the_journal_and_the_audio_are_sent_to_the_disk_while_it_runs(tmp_path, monkeypatch):
    synced = set()
    monkeypatch.setattr(recorder_module, "SYNC_INTERVAL", 0)
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    with Recorder(tmp_path) as recorder:
        for event in (BEGIN, *audio(0, 1)):
            recorder.note(event)
        wait_until(lambda: len(synced) == 2, 10)
    assert synced == {path.stat().st_ino for path in tmp_path.iterdir()}


def test_a_disk_that_hangs_is_given_up_and_never_waited_for(tmp_path, monkeypatch):
    released, problems = threading.Event(), []
    monkeypatch.setattr(TakeWriter, "write", lambda *_: released.wait())
    monkeypatch.setattr(recorder_module, "MAX_BACKLOG", 3)
    with Recorder(tmp_path) as recorder:
        recorder.report = problems.append
        for event in (BEGIN, *audio(0, 10)):
            recorder.note(event)
        released.set()
    assert ["too slow" in problem for problem in problems] == [True]


def test_a_disk_that_is_pulled_out_is_reported_with_its_error(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.EIO, "Input/output error")

    problems = []
    monkeypatch.setattr(TakeWriter, "write", fail)
    with Recorder(tmp_path) as recorder:
        recorder.report = problems.append
        recorder.note(BEGIN)
    assert ["Input/output error" in problem for problem in problems] == [True]


def listen(folder, **options):
    command = [
        *RTBEAT,
        "listen",
        "--input",
        "-",
        "--rate",
        str(RATE),
        "--format",
        "jsonl",
        "--record",
        folder,
    ]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen(command, **streams, **options)


PCM = np.rint(MUSIC * 32767).astype("<i2").tobytes()


def test_a_crash_leaves_a_recording_that_replays(replay, tmp_path):
    def seconds_kept():
        with suppress(RtbeatError), AudioFile(tmp_path / "take-001.flac") as file:
            return sum(map(len, file.blocks(RATE))) / RATE
        return 0

    with listen(tmp_path) as process:
        process.stdin.write(PCM)
        process.stdin.flush()
        heard = [process.stdout.readline().decode() for _ in range(8)]
        wait_until(lambda: seconds_kept() > json.loads(heard[-1])["time"])
        process.kill()
    with (tmp_path / "take-001.jsonl").open("a") as journal:
        journal.write('{"at": 220000, "event": "pre')
    status, out, err = replay(tmp_path)
    assert (status, err) == (0, "")
    assert out.startswith(beats_in("".join(heard)))


@unix_only
def test_a_full_disk_is_a_fault_and_the_beats_go_on(replay, tmp_path):
    import resource

    limit = 100_000  # bytes: the largest file, which is a few seconds
    with listen(
        tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    ) as process:
        process.stdin.write(PCM[: 9 * 2 * RATE])
        process.stdin.flush()
        fault = next(line for line in process.stderr if b"Recording" in line)
        process.stdin.write(PCM[9 * 2 * RATE :])
        process.stdin.close()
        out = process.stdout.read().decode()
    assert (process.returncode, b"the disk is full" in fault) == (0, True)
    assert json.loads(out.splitlines()[-1])["time"] > 13
    status, kept, err = replay(tmp_path)
    assert (status, err) == (0, "")
    assert kept and beats_in(out).startswith(kept)


def test_what_is_no_recording_or_no_place_for_one_is_refused(gig, replay, tmp_path, command):
    assert "not one from `listen --record`" in replay(tmp_path)[2]
    shutil.copy(gig[0] / "take-001.jsonl", tmp_path)
    assert "take-001.flac is missing" in replay(tmp_path)[2]
    status, _, err = command("listen", "--record", tmp_path / "take-001.jsonl")
    assert (status, "is a file" in err) == (1, True)


def test_a_run_that_ended_at_once_spoils_no_other_take(gig, replay, tmp_path):
    shutil.copytree(gig[0], folder := tmp_path / "gig")
    record(folder, audio(0, 1))
    (flac := folder / "take-002.flac").write_bytes(flac.read_bytes()[:86])
    (folder / "take-003.jsonl").touch()
    assert replay(folder)[:2] == (0, lines(gig[1]))
