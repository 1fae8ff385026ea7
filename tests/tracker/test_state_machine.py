"""The rows of the table in docs/architecture.md."""

import numpy as np
import pytest

from rtbeat.tracker.state_machine import Decision, Evidence, LockStateMachine

BEAT = 0.5  # seconds between reviews
STRONG = {"convincing": True, "plausible": True}
SAME = {**STRONG, "agrees": True}


class Reviews:
    """A state machine, and the time that passes for it."""

    def __init__(self, played=0.0, coast=8):
        self.machine, self.now, self.sound_time = LockStateMachine(coast), 100.0, -np.inf
        self.play(played, **SAME)

    def evidence(self, sounding=True, **fields):
        self.now += BEAT
        self.sound_time = self.now if sounding else self.sound_time
        return Evidence(self.now, self.sound_time, **fields)

    def play(self, seconds, **fields):
        return [self.machine.review(self.evidence(**fields)) for _ in range(round(seconds / BEAT))]

    def once(self, **fields):
        return self.play(BEAT, **fields)[0], self.machine.state, self.machine.song

    def coasting_time(self, **fields):
        return BEAT * self.play(100, **{"sounding": False} | fields).count(Decision.COAST)


def test_starting_needs_more_than_going_on():
    reviews = Reviews()
    assert reviews.once(plausible=True) == (Decision.WAIT, "listening", 0)
    assert reviews.once(**STRONG) == (Decision.LOCK, "locked", 0)
    assert reviews.once(plausible=True, agrees=True) == (Decision.FOLLOW, "locked", 0)


def test_a_song_coasts_for_the_whole_time_and_then_is_over():
    reviews = Reviews(6)
    assert reviews.coasting_time() == 8 - BEAT
    assert (reviews.machine.state, reviews.machine.song) == ("listening", 1)


def test_a_false_start_coasts_for_no_longer_than_it_lasted():
    assert Reviews(2.5).coasting_time() == 1.5


def test_a_false_start_after_a_song_is_over_as_soon():
    reviews = Reviews(30)
    reviews.coasting_time()
    reviews.play(2.5, **SAME)
    assert reviews.coasting_time() == 1.5


def test_a_coasting_pulse_resumes_on_little_but_gives_way_only_to_much():
    reviews = Reviews(12)
    reviews.play(2, sounding=False)
    assert reviews.once(plausible=True) == (Decision.COAST, "coasting", 0)
    assert reviews.once(plausible=True, agrees=True) == (Decision.FOLLOW, "locked", 0)
    reviews.play(2, sounding=False)
    assert reviews.once(**STRONG, same_tempo=True) == (Decision.LOCK, "locked", 1)


@pytest.mark.parametrize(("played", "same_tempo", "song"), [(3, False, 0), (6, False, 1), (6, True, 0)])
def test_another_pulse_is_another_song_unless_it_mends_a_first_guess_or_the_phase(played, same_tempo, song):
    assert Reviews(played).once(**STRONG, same_tempo=same_tempo) == (Decision.LOCK, "locked", song)


@pytest.mark.parametrize(("played", "fit"), [(12, {"on_time": True}), (2, {"insisted": True})])
def test_a_pulse_that_still_fits_outlasts_three_other_guesses_in_a_row(played, fit):
    reviews = Reviews(played)
    assert reviews.play(3 * BEAT, **STRONG, **fit) == [Decision.KEEP] * 3
    reviews.once(**SAME)
    assert reviews.play(4 * BEAT, **STRONG, **fit) == [Decision.KEEP] * 3 + [Decision.LOCK]


def test_a_young_pulse_gives_way_at_once_although_it_fits():
    reviews = Reviews(12)
    assert reviews.once(**STRONG)[0] == reviews.once(**STRONG, on_time=True)[0] == Decision.LOCK


def test_a_correction_forgives_the_guesses_before_it():
    reviews = Reviews(12)
    reviews.play(3 * BEAT, **STRONG, on_time=True)
    reviews.machine.choose()
    assert reviews.once(**STRONG, insisted=True)[0] == Decision.KEEP


def test_a_count_in_that_no_band_follows_runs_on_for_three_beats():
    reviews = Reviews()
    assert reviews.machine.count_in(reviews.evidence(), BEAT) == Decision.LOCK
    assert reviews.coasting_time() == 2 * BEAT


@pytest.mark.parametrize(
    ("agrees", "decision", "song"), [(True, Decision.FOLLOW, 0), (False, Decision.LOCK, 1)]
)
def test_a_count_in_while_coasting_starts_a_song_unless_it_is_in_step(agrees, decision, song):
    reviews = Reviews(12)
    reviews.play(2, sounding=False)
    assert reviews.machine.count_in(reviews.evidence(agrees=agrees), BEAT) == decision
    assert (reviews.machine.state, reviews.machine.song) == ("locked", song)


def test_taps_run_until_music_has_come_and_gone():
    reviews = Reviews()
    reviews.machine.tap(reviews.now)
    assert reviews.coasting_time() == 100
    for _ in range(2):
        reviews.play(2, **SAME)  # someone tries an instrument
        assert reviews.coasting_time() == 100
    reviews.play(6, **SAME)
    assert reviews.coasting_time() == 8 - BEAT


def test_taps_over_music_end_with_it():
    reviews = Reviews(6)
    reviews.machine.tap(reviews.now)
    assert reviews.coasting_time() == 8 - BEAT


def test_a_song_is_counted_once():
    machine = Reviews(6).machine
    machine.stop()
    machine.stop()
    assert machine.song == 1
