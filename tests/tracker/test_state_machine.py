"""The rows of the table in docs/architecture.md."""

import numpy as np
import pytest

from rtbeat.tracker.state_machine import Decision, Evidence, LockStateMachine

BEAT = 0.5  # seconds between reviews
STRONG = {"convincing": True, "plausible": True}
SAME = {**STRONG, "agrees": True}


class Reviews:
    """A state machine, and the time that passes for it."""

    def __init__(self, played=0.0, coast=None):
        self.machine, self.now, self.sound_time = LockStateMachine(coast), 100.0, -np.inf
        self.play(played, **SAME)

    def evidence(self, sounding=True, **fields):
        self.now += BEAT
        self.sound_time = self.now if sounding else self.sound_time
        return Evidence(self.now, self.sound_time, **fields)

    def sounding_music(self):
        return self.machine.review(self.evidence(music_time=self.now + BEAT))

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
    assert reviews.once(**STRONG, same_tempo=True) == (Decision.LOCK, "locked", 0)


@pytest.mark.parametrize(
    ("played", "pause", "same_tempo", "song"),
    [(6, 0, False, 0), (6, 2, False, 1), (3.5, 2, False, 0), (6, 2, True, 0), (6, 4, True, 1)],
)
def test_another_pulse_is_another_song_only_after_a_pause(played, pause, same_tempo, song):
    reviews = Reviews(played)
    reviews.play(pause, sounding=False)
    assert reviews.once(**STRONG, same_tempo=same_tempo) == (Decision.LOCK, "locked", song)


def test_other_music_is_another_song_at_once():
    assert Reviews(6).once(**SAME, other_music=True) == (Decision.LOCK, "locked", 1)


@pytest.mark.parametrize(
    ("played", "coast", "seconds"), [(12, None, 33 * 4 * BEAT), (12, 5, 5), (6, None, 8)]
)
def test_a_settled_pulse_coasts_for_32_bars_while_music_sounds_unless_told_otherwise(played, coast, seconds):
    reviews = Reviews(played, coast)
    assert BEAT * [reviews.sounding_music() for _ in range(200)].count(Decision.COAST) == seconds - BEAT


def test_a_ritardando_ends_soon_unless_a_coasting_time_was_given():
    assert Reviews(12).coasting_time(slowing=True) == 2 * BEAT
    assert Reviews(12, coast=8).coasting_time(slowing=True) == 8 - BEAT


def test_a_vague_guess_neither_moves_nor_replaces_the_pulse():
    reviews = Reviews(12)
    assert reviews.once(**SAME, vague=True, on_time=True) == (Decision.KEEP, "locked", 0)
    assert reviews.once(**SAME, vague=True) == (Decision.COAST, "coasting", 0)
    assert reviews.once(**STRONG, vague=True) == (Decision.COAST, "coasting", 0)


def test_a_guess_that_stays_at_double_the_tempo_raises_the_level():
    reviews = Reviews(12)
    reviews.play(3, **SAME, doubled=True)
    reviews.once(**SAME)
    assert reviews.play(4.5, **SAME, doubled=True) == [Decision.FOLLOW] * 8 + [Decision.LOCK]
    assert reviews.machine.song == 0


@pytest.mark.parametrize(("played", "fit", "kept"), [(12, {"on_time": True}, 1), (2, {"insisted": True}, 3)])
def test_a_pulse_that_still_fits_outlasts_another_guess_for_a_moment(played, fit, kept):
    reviews = Reviews(played)
    assert reviews.play(kept * BEAT, **STRONG, **fit) == [Decision.KEEP] * kept
    reviews.once(**SAME)
    assert reviews.play((kept + 1) * BEAT, **STRONG, **fit) == [Decision.KEEP] * kept + [Decision.LOCK]


def test_a_chosen_pulse_stands_for_as_long_as_the_music_repeats_in_its_bars():
    assert set(Reviews(2).play(60, **STRONG, insisted=True, repeats=True)) == {Decision.KEEP}


def test_a_young_pulse_gives_way_at_once_although_it_fits():
    reviews = Reviews(12)
    assert reviews.once(**STRONG)[0] == reviews.once(**STRONG, on_time=True)[0] == Decision.LOCK


def test_a_correction_forgives_the_guesses_before_it():
    reviews = Reviews(12)
    reviews.play(3 * BEAT, **STRONG, insisted=True)
    reviews.machine.choose(reviews.now)
    assert reviews.once(**STRONG, insisted=True)[0] == Decision.KEEP


def test_a_count_in_that_no_band_follows_runs_on_for_three_beats():
    reviews = Reviews()
    reviews.machine.count_in(reviews.evidence(), BEAT)
    assert reviews.coasting_time() == 2 * BEAT


def test_nothing_starts_while_a_count_in_may_be_under_way():
    assert Reviews().once(**STRONG, counting=True)[0] == Decision.WAIT


@pytest.mark.parametrize(("agrees", "song"), [(True, 0), (False, 1)])
def test_a_count_in_while_coasting_starts_a_song_unless_it_is_in_step(agrees, song):
    reviews = Reviews(12)
    reviews.play(2, sounding=False)
    reviews.machine.count_in(reviews.evidence(agrees=agrees), BEAT)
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
