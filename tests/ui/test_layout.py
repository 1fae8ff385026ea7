import pyte
import pytest
import segno
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from rtbeat.config.song import Song
from rtbeat.controls.panel import Panel
from rtbeat.live.faults import Fault
from rtbeat.live.status import LightsStatus, OutputHealth, SetListPlace, Status
from rtbeat.settings import Settings
from rtbeat.timeline import Beat, LearnedPlace, Levels, Timeline
from rtbeat.ui.glyphs import QR_BORDER, large_digits, qr_code
from rtbeat.ui.layout import Page, draw
from rtbeat.ui.terminal import Painter

PHONE = Page(lambda: "http://192.168.100.200:8120/?token=0123456789abcdef", True)


def frame(width=80, height=24, page=None, time=10.1, meter=4, **fields):
    timeline = Timeline(Beat(10, 128, 0.93, 0, meter and 1, meter))
    status = Status(**{"time": time, "state": "locked", "timeline": timeline, "peak": -12} | fields)
    return draw(status, Panel(print), page, width, height)


def lines(rows):
    return ["".join(text for text, _ in row) for row in rows]


def test_an_ordinary_terminal_shows_all_that_a_performer_needs():
    outputs = (OutputHealth("MIDI TR-8", None), OutputHealth("OSC desk", "unreachable"))
    rows = frame(
        outputs=outputs, faults=(Fault("OSC desk", "unreachable"),), input_name="Scarlett", nudge=-0.01
    )
    text = "\n".join(lines(rows))
    words = ["LOCKED", "93%", "-12 dB", "Scarlett", "● MIDI TR-8", "✗ OSC desk", "unreachable", "-10 ms"]
    assert [
        missing for missing in [*words, "space tap", *large_digits("128", 2)] if missing not in text
    ] == []


@pytest.mark.parametrize(("time", "lit"), [(9.99, "4"), (10.01, "1"), (10.48, "2"), (11.0, "3"), (11.9, "1")])
def test_the_lamp_of_the_sounding_beat_is_lit(time, lit):
    shining = {text.strip() for row in frame(time=time)[1:] for text, style in row if "reverse" in style}
    assert shining == {"", lit}


@settings(max_examples=200)
@given(st.integers(1, 250), st.integers(1, 70), st.sampled_from([None, PHONE]), st.sampled_from([None, 2, 7]))
def test_the_view_fits_any_window(width, height, page, meter):
    name = "麦克风 [bold]" * 20
    rows = frame(width, height, page, meter=meter, input_name=name, outputs=(OutputHealth(name, None),))
    assert 0 < len(rows) <= height
    assert max(map(cell_len, lines(rows))) <= width


def test_the_view_shows_the_songs_the_corrections_and_a_machine_that_is_out():
    songs = SetListPlace((Song("Intro"), Song("Superstition", 101), Song("Waltz\x1b[2J", meter=3)), 1)
    outputs = (OutputHealth("Ableton Link", None, note="2 peers"), OutputHealth("OSC desk", None, muted=True))
    text = "\n".join(
        lines(
            frame(
                set_list=songs,
                song=songs.song,
                corrections=("halve", "flip"),
                out_of_bar=True,
                outputs=outputs,
            )
        )
    )
    words = ["2/3  Superstition  101 BPM", "next: Waltz\\x1b[2J  in 3", "halved", "flipped", "out of the bar"]
    assert [each for each in [*words, "(2 peers)", "OSC desk (muted)", "n next"] if each not in text] == []


def test_after_a_restart_the_view_offers_the_place_in_the_set():
    text = "".join(lines(frame(set_list=SetListPlace((Song("Intro"), Song("Kiss")), -1), offered=1)))
    assert ("p goes back to 2. Kiss" in text, "next: Intro" in text, "0/2" in text) == (True, True, False)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"armed": True}, "ARMED"),
        ({"armed": True, "width": 30}, "ARMED"),
        ({"settings": Settings(gate=-25)}, "gate -25 dB"),
        (
            {"learned": LearnedPlace("Kiss", "Verse", "Chorus", 12, 3)},
            "Kiss: Verse, bar 12   Chorus in 3 bars",
        ),
        ({"learned": LearnedPlace("Kiss", "Outro", None, 90, 1)}, "the end in 1 bar "),
        ({"learned": LearnedPlace("Kiss")}, "Lost   going by ear"),
        ({"lights": LightsStatus(Levels(0, 1, 0.5, 0, 0))}, "bass ━━━───"),
        ({"lights": LightsStatus(breakdown=True, phrase=3)}, "phrase 3/8   breakdown"),
        ({"lights": LightsStatus(silent=True)}, "silence"),
        ({"lights": LightsStatus()}, "8 phrase"),
    ],
)
def test_the_view_shows_each_feature_only_while_it_is_on(fields, words):
    assert words in "\n".join(lines(frame(**fields)))
    assert words not in "\n".join(lines(frame()))


def test_before_a_song_the_lamps_swing_at_its_tempo():
    first, second, third = (frame(timeline=None, expected_bpm=60, time=time) for time in (0.5, 1.5, 2.5))
    assert first == third != second
    assert all(line in "\n".join(lines(first)) for line in large_digits(" 60", 2))


def test_a_tiny_window_still_shows_the_tempo():
    assert "128.0 BPM" in "".join(lines(frame(30, 6)))


def test_the_qr_code_is_whole_in_an_ordinary_terminal_and_holds_the_address():
    code = [text for row in frame(page=PHONE) for text, style in row if " on " in style]
    assert code == qr_code(PHONE.url)
    dark = [[letter not in light for letter in line] for line in code for light in ("▀█", "▄█")]
    wanted = [
        list(map(bool, row)) for row in segno.make_qr(PHONE.url, error="L").matrix_iter(border=QR_BORDER)
    ]
    assert dark[-len(wanted) :] == wanted


def test_only_changed_rows_are_sent_and_nothing_stale_remains():
    painter, screen = Painter("utf-8", coloured=True), pyte.Screen(80, 24)
    for rows in (frame(faults=(Fault("Input", "a fault"),) * 3), frame(time=10.6), frame(80, 8)):
        pyte.ByteStream(screen).feed(painter.paint(rows))
        assert "\n".join(line.rstrip() for line in screen.display).rstrip() == (
            "\n".join(line.rstrip() for line in lines(rows)).rstrip()
        )
    assert painter.paint(frame(80, 8)) == b""


def test_a_terminal_without_unicode_or_colour_gets_neither():
    painted = Painter("ascii", coloured=False).paint(frame())
    assert b"####" in painted
    assert b"?" not in painted
    assert b";32m" not in painted
    assert b";32m" in Painter("ascii", coloured=True).paint(frame())
