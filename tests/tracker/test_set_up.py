"""Options that change as the tracker runs, for one song or for the night."""

import numpy as np
import pytest
from support.tracking import RATE, assert_follows, band, between, hear, perform

from rtbeat import BeatTracker, RtbeatError
from rtbeat.settings import ENGINES, read_meter

AUDIO, TRUTH = band(120, 24)
EIGHTHS = np.sort(np.append(TRUTH, TRUTH + 0.25))


def configure(time, **options):
    return time, lambda tracker: tracker.configure(**options)


def expect(time, *arguments, **options):
    return time, lambda tracker: tracker.expect(*arguments, **options)


@pytest.mark.parametrize(
    ("meter", "beats", "quarters"),
    [
        (6, 6, 1),
        ("4", 4, 1),
        ("3/4", 3, 1),
        ("6/8", 2, 1.5),
        ("12 / 8", 4, 1.5),
        ("7/8", 7, 0.5),
        ("2/2", 2, 2),
    ],
)
def test_a_time_signature_gives_the_beats_and_their_length(meter, beats, quarters):
    assert read_meter(meter) == (beats, quarters)


def test_six_eight_is_counted_in_two_dotted_beats():
    tracker, beats = perform(band(100, 12, meter=2)[0], meter="6/8")
    assert beats[-1].meter == 2 and tracker.timeline.dotted


@pytest.mark.parametrize("engine", ENGINES)
def test_changing_options_disturbs_no_beat_that_still_fits(engine):
    changes = [
        configure(9, bpm_range=(100, 140)),
        configure(12, follow="tight", bpm=115),
        configure(15, meter=4),
    ]
    tracker, beats = perform(AUDIO, [*changes, configure(18, bpm_range=None, bpm=None)], engine=engine)
    assert_follows(beats, TRUTH, 7, within=0.02)
    assert tracker.timeline.song == 0
    assert [beat.count for beat in beats] == list(range(len(beats)))


@pytest.mark.parametrize(
    ("options", "truth"),
    [({"bpm": 62}, TRUTH[::2]), ({"bpm_range": (50, 80)}, TRUTH[::2]), ({"bpm_range": (190, 290)}, EIGHTHS)],
)
def test_a_new_tempo_or_range_moves_the_count_at_once(options, truth):
    tracker, beats = perform(AUDIO, [configure(12.2, **options)])
    assert_follows(beats, truth, 13)
    assert tracker.timeline.song == 0


def test_a_new_meter_is_counted():
    assert perform(AUDIO, [configure(10, meter=2)])[1][-1].meter == 2


def test_a_refused_change_changes_nothing():
    def refuse(tracker):
        for change in (lambda: tracker.configure(follow="tight", bpm=20), lambda: tracker.expect(100, "4/5")):
            with pytest.raises(RtbeatError):
                change()

    assert perform(AUDIO, [(8, refuse)])[1] == hear(AUDIO)


@pytest.mark.parametrize(("level", "truth"), [("half", TRUTH[::2]), ("double", EIGHTHS)])
def test_a_level_lasts_through_reset_and_keeps_the_first_beats(level, truth):
    _, beats = perform(AUDIO, [(3, BeatTracker.reset), expect(4)], level=level)
    assert_follows(beats, truth, 14, within=0.01)
    late = between(beats, 14)
    assert (np.diff([beat.position for beat in late]) % 4 == 1).all()
    firsts = np.array([beat.time for beat in late if beat.position == 1])
    assert np.abs(firsts[:, None] - TRUTH[:: 4 if level == "half" else 2]).min(axis=1).max() < 0.01


def test_expect_forgets_the_song_and_its_corrections_but_not_a_nudge():
    presses = [(6, BeatTracker.double), (7, BeatTracker.flip), (8, lambda tracker: tracker.nudge(0.02))]
    tracker, beats = perform(AUDIO, [*presses, (9, BeatTracker.mark_downbeat), expect(10)])
    assert_follows(beats, TRUTH + 0.02, 15, within=0.01)
    assert (tracker.corrections, tracker.timeline.song) == (("nudge",), 1)


def test_an_expected_tempo_and_meter_hold_for_one_song_and_outlast_a_false_start():
    songs = [band(120, 56, until=3.2), band(120, 56, start=10, until=26), band(120, 56, start=40)]
    _, beats = perform(sum(audio for audio, _ in songs), [expect(0, 60, 2)])
    assert {(round(beat.bpm), beat.meter) for beat in between(beats, 21, 26)} == {(60, 2)}
    assert {(round(beat.bpm), beat.meter) for beat in between(beats, 50)} == {(120, 4)}


def test_an_expected_tempo_may_lie_outside_the_range():
    tracker = BeatTracker(RATE, bpm_range=(60, 100))
    tracker.expect(120)
    assert_follows(tracker.process(AUDIO), TRUTH, 6)
