from contextlib import closing

import pytest
from support.drumming import Pads

from rtbeat.cli.main import parse_command
from rtbeat.cli.options.pads import pad_source
from rtbeat.config.buttons import Binding
from rtbeat.errors import SettingError
from rtbeat.pads.kit import RATE
from rtbeat.pads.source import PadSource


@pytest.fixture
def pads():
    return Pads()


@pytest.fixture
def source(pads):
    with closing(PadSource(pads, {}, **pads.timing)) as source:
        yield source


def heard(source, chunks):
    """The host time and the note of each stroke in the next `chunks`."""
    strokes = []
    for _ in range(chunks):
        chunk = source.read(0.1)
        for stroke in source.strokes_in(chunk.samples):
            left = len(chunk.samples) - stroke.sample % len(chunk.samples)
            strokes.append((round(chunk.arrival - left / RATE - 100, 4), stroke.note))
    return strokes


def test_a_stroke_sounds_when_it_arrived_even_if_the_analysis_is_late(pads, source):
    heard(source, 1)
    for seconds, note in ((0.0333, 36), (0.0334, 42), (0.5071, 38)):
        source.take(pads.stroke(seconds, note))
    pads.now += 1
    assert heard(source, 60) == [(0.0333, 36), (0.0334, 42), (0.5071, 38)]


def test_a_stroke_that_missed_its_chunk_sounds_in_the_next(pads, source):
    heard(source, 2)
    source.take(pads.stroke(0.039, 36))
    assert heard(source, 1) == [(0.04, 36)]


def test_only_notes_that_begin_are_strokes_and_only_on_the_chosen_channel(pads):
    with closing(PadSource(pads, {}, 10, **pads.timing)) as source:
        for note, (velocity, status) in enumerate(
            [(90, 0x99), (0, 0x99), (64, 0x89), (90, 0x90), (90, 0xA9)]
        ):
            source.take(pads.stroke(0.01, note, velocity, status))
        assert heard(source, 1) == [(0.01, 0)]


def test_a_lost_port_is_a_problem_and_then_strokes_are_in_time_again(pads, source):
    heard(source, 1)
    pads.problem = "the port has gone"
    assert [source.read(0.1) for _ in range(30)] == [None] * 30
    assert source.problem == "the port has gone"
    pads.problem = None
    source.take(pads.stroke(3.05, 36))
    assert (source.read(0.1).lost, heard(source, 1), source.problem) == (0, [(3.05, 36)], None)


def test_a_long_stall_is_skipped(pads, source):
    heard(source, 1)
    pads.now += 3600
    chunk = source.read(0.1)
    assert (chunk.lost / RATE, chunk.arrival) == pytest.approx((3600, pads.now), abs=0.03)


def test_on_a_shared_port_a_note_is_a_stroke_unless_the_settings_make_it_a_button(pads, source):
    passed = []
    bindings = [Binding("note", 50), Binding("note", 48, channel=1)]
    assert not source.share_port("footswitch", bindings, None)
    assert source.share_port("td-17", bindings, lambda message, arrival: passed.append(message[:2]))
    for number, status in ((50, 0x99), (48, 0x99), (60, 0x99), (4, 0xB9), (64, 0xB0)):
        source.take(pads.stroke(0.01, number, status=status))
    assert [note for _, note in heard(source, 1)] == [48, 60]  # 60 is tap by default
    assert passed == [[0x99, 50], [0xB0, 64]]  # and not the hi-hat's pedal


@pytest.mark.parametrize(
    ("setting", "flags", "is_pads"),
    [
        ('input-midi = "kit"', "", True),
        ('input-midi = "kit"', "--input mic", False),
        ('input = "mic"\nchannel = 20', "--input-midi kit", True),
    ],
)
def test_a_typed_input_overrules_the_settings_file(tmp_path, setting, flags, is_pads):
    (config := tmp_path / "config.toml").write_text(setting)
    assert bool(pad_source(parse_command(["listen", "--config", str(config), *flags.split()]))) == is_pads


@pytest.mark.parametrize(
    ("setting", "flags", "channel"),
    [
        ('input-midi = "kit"', "", 2),
        ('input-midi = "kit"', "--input-midi other", None),
        ('input-midi = "kit"\ninput = "mic"', "", None),
    ],
)
def test_the_saved_channel_belongs_to_the_saved_input(tmp_path, setting, flags, channel):
    (config := tmp_path / "config.toml").write_text(f"channel = 2\n{setting}")
    assert pad_source(parse_command(["listen", "--config", str(config), *flags.split()])).channel == channel


def test_the_pads_of_a_run_have_the_notes_of_the_settings_file(tmp_path):
    (config := tmp_path / "config.toml").write_text('input-midi = "kit"\n[pads]\nkick = 60')
    assert pad_source(parse_command(["listen", "--config", str(config)])).note_map == {60: "kick"}


@pytest.mark.parametrize(
    ("flags", "cure"), [("--input mic", "leave out --input"), ("--channel 17", "1 to 16")]
)
def test_flags_that_do_not_suit_pads_are_refused(flags, cure):
    with pytest.raises(SettingError, match=cure):
        pad_source(parse_command(["listen", "--input-midi", "kit", *flags.split()]))
