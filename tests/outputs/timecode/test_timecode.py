from itertools import pairwise

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbeat.outputs.timecode.clock import Playhead, TimecodeClock
from rtbeat.outputs.timecode.messages import FRAME_RATES, full_frame, label, quarter_frame


def run(playheads, end):
    """The messages at 25 frames a second, with their times, as mido reads them."""
    clock, sent = TimecodeClock(FRAME_RATES["25"]), []
    for (now, playhead), (until, _) in pairwise([*playheads, (end, None)]):
        sent += [(now, message) for message in clock.follow(playhead, now)]
        while (due := clock.due()) is not None and due < until:
            now = max(now, due)
            sent += [(now, message) for message in clock.take(now)]
    return [(time, mido.parse(message)) for time, message in sent]


def read(sent):
    """The time of each full frame or whole group of quarter frames, its seconds, and whether it is full."""
    times, pieces = [], []
    for time, message in sent:
        if message.type == "sysex":
            pieces, (hours, minutes, seconds, frames) = [], message.data[4:]
        else:
            assert message.frame_type == len(pieces)
            pieces.append((time, message.frame_value))
            if len(pieces) < 8:
                continue
            frames, seconds, minutes, hours = (pieces[at][1] + 16 * pieces[at + 1][1] for at in (0, 2, 4, 6))
            time, pieces = pieces[0][0], []
        times.append(
            (time, hours % 32 * 3600 + minutes * 60 + seconds + frames / 25, message.type == "sysex")
        )
    return times


def test_the_specifications_example_is_spelled_as_it_is_there():
    frame, rate = ((60 + 37) * 60 + 52) * 30 + 16, FRAME_RATES["30"]
    quarters = b"".join(quarter_frame(4 * frame + piece, rate) for piece in range(8))
    assert quarters == bytes.fromhex("F100 F111 F124 F133 F145 F152 F161 F176")
    assert full_frame(frame, rate) == bytes.fromhex("F0 7F 7F 01 01 61 25 34 10 F7")


def test_drop_frame_leaves_out_two_numbers_in_each_minute_but_the_tenth():
    labels = [
        (0, m, s, f) for m in range(21) for s in range(60) for f in range(30) if s or f > 1 or not m % 10
    ]
    assert [label(frame, FRAME_RATES["29.97"]) for frame in range(len(labels))] == labels


def test_time_code_runs_at_the_bands_speed_and_makes_up_a_small_miss_without_a_jump():
    late = Playhead(2, 3602.1, 1.1)
    times = read(run([(0, Playhead(0, 3600, 1.1)), (2, late)], 5))
    assert [full for *_, full in times].count(True) == 1
    assert all(seconds == pytest.approx(late.seconds_at(time)) for time, seconds, _ in times if time > 3)


def test_a_repeated_section_is_a_full_frame_and_being_lost_is_silence():
    times = read(run([(0, Playhead(0, 60)), (1, Playhead(1, 30)), (2, None)], 4))
    assert [seconds for _, seconds, full in times if full] == pytest.approx([60, 30], abs=0.11)
    assert 1.8 < times[-1][0] < 2


def test_after_a_stall_it_locates_and_sends_no_burst():
    clock = TimecodeClock(FRAME_RATES["25"])
    clock.follow(Playhead(0, 0), 0)
    assert [mido.parse(message).type for message in clock.take(5)] == ["sysex"]
    assert clock.due() > 5


@given(st.lists(st.tuples(st.floats(-0.6, 0.6), st.floats(0.7, 1.4)), min_size=1, max_size=6))
def test_it_never_runs_backwards_except_by_a_full_frame(moves):
    playheads = [(at / 2, Playhead(at / 2, at / 2 + miss, speed)) for at, (miss, speed) in enumerate(moves)]
    for (_, before, was_full), (_, seconds, full) in pairwise(read(run(playheads, len(moves) / 2))):
        assert full or np.isclose(seconds - before, 0 if was_full else 2 / 25)
