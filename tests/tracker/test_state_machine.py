"""The rows of the table in docs/architecture.md."""

import numpy as np
import pytest

from rtbeat.tracker.state_machine import Action, LockStateMachine, Observation, Relation, Strength

BEAT = 0.5  # seconds between reviews
STRONG = {"strength": Strength.STARTING}
SAME = {**STRONG, "relation": Relation.SAME, "fits": True}
SHIFTED, CROSS = ({**STRONG, "relation": relation} for relation in (Relation.SHIFTED, Relation.CROSS))
COUNT = {"count_in": "complete", "pause": 10}


class Reviews:
    """A state machine, and the time that passes for it."""

    def __init__(self, played=0.0, coast=None, origin="heard"):
        self.machine, self.now, self.sound_time = LockStateMachine(coast), 100.0, -np.inf
        if origin == "counted":
            self.once(**COUNT)
        self.play(played, **SAME)
        if origin == "chosen":
            self.machine.choose(self.now)

    def once(self, sounding=True, music=False, **fields):
        self.now += BEAT
        self.sound_time = self.now if sounding else self.sound_time
        return self.machine.review(
            Observation(self.now, self.sound_time, self.now if music else -np.inf, **fields)
        )

    def play(self, seconds, **fields):
        return [self.once(**fields) for _ in range(round(seconds / BEAT))]

    def coasting_time(self, **fields):
        return BEAT * [each.state for each in self.play(100, sounding=False, **fields)].count("coasting")

    def beats_until_it_gives_way(self, **fields):
        return next((n for n in range(1, 60) if self.once(lead=n, **fields).action is Action.LOCK), None)


def test_starting_needs_more_than_going_on():
    reviews = Reviews()
    assert reviews.once(strength=Strength.GOING_ON) == (Action.WAIT, "listening", 0)
    assert reviews.once(**STRONG) == (Action.LOCK, "locked", 0)
    assert reviews.once(strength=Strength.GOING_ON, relation=Relation.SAME) == (Action.FOLLOW, "locked", 0)


def test_nothing_starts_while_a_count_in_is_under_way_or_people_applaud():
    assert Reviews().once(**STRONG, count_in="under way").state == "listening"
    assert Reviews().once(**STRONG, applause=True).state == "listening"


def test_a_song_coasts_for_the_whole_time_and_then_is_over():
    reviews = Reviews(6)
    assert reviews.coasting_time() == 8 - BEAT
    assert (reviews.machine.state, reviews.machine.song) == ("listening", 1)


def test_a_slow_song_outlasts_a_stop_of_two_bars():
    assert Reviews(20).coasting_time(period=1.2) > 2 * 4 * 1.2


def test_a_false_start_coasts_for_no_longer_than_it_lasted_and_is_no_song():
    reviews = Reviews(2.5)
    assert (reviews.coasting_time(), reviews.machine.songs_played) == (1.5, 0)


def test_a_count_in_that_nothing_follows_is_over_in_two_bars():
    assert Reviews(origin="counted").coasting_time() == 8 * BEAT - BEAT


@pytest.mark.parametrize(
    ("played", "origin", "bars"), [(20, "heard", 33), (6, "heard", 4), (6, "counted", 33)]
)
def test_music_without_a_pulse_is_a_breakdown_in_a_settled_or_a_counted_song(played, origin, bars):
    assert Reviews(played, origin=origin).coasting_time(music=True) == 4 * BEAT * bars - BEAT


def test_music_after_a_pause_is_no_breakdown():
    reviews = Reviews(20)
    reviews.play(4, sounding=False)
    assert reviews.coasting_time(music=True) < 4


def test_a_coasting_time_that_was_given_beats_every_other():
    assert (
        Reviews(20, coast=3).coasting_time(music=True)
        == Reviews(20, coast=3).coasting_time(slowing=True)
        == 2.5
    )


def test_a_ritardando_ends_the_song_in_two_beats():
    assert Reviews(20).coasting_time(slowing=True) == 2 * BEAT


def test_applause_ends_the_song_at_once():
    assert Reviews(20).once(applause=True) == (Action.WAIT, "listening", 1)


@pytest.mark.parametrize("rival", [SHIFTED, CROSS])
@pytest.mark.parametrize("origin", ["heard", "counted", "chosen"])
def test_a_rival_must_outlast_two_bars_to_move_a_settled_pulse(origin, rival):
    assert 9 < Reviews(60, origin=origin).beats_until_it_gives_way(**rival) <= 12


def test_a_first_guess_and_a_pulse_that_has_nothing_to_do_with_the_music_give_way_at_once():
    assert Reviews(3).beats_until_it_gives_way(**CROSS) == Reviews(60).beats_until_it_gives_way(**STRONG) == 1
    assert Reviews(60).beats_until_it_gives_way(**SHIFTED, new_sound=True) == 1


def test_a_pulse_that_the_engine_has_long_disputed_gives_way_unless_it_was_given():
    assert Reviews(20).once(**SHIFTED, dissent=30).action is Action.LOCK
    assert Reviews(20, origin="counted").once(**SHIFTED, dissent=30).action is Action.DRIFT


def test_the_way_back_from_a_shift_stays_open():
    reviews = Reviews(60)
    reviews.beats_until_it_gives_way(**SHIFTED)
    reviews.play(20, **SAME)
    assert reviews.once(**SHIFTED).action is Action.LOCK


def test_a_band_that_comes_back_from_a_stop_out_of_step_is_followed_after_a_bar_in_the_same_song():
    reviews = Reviews(60, origin="counted")
    reviews.play(4, sounding=False)
    assert (reviews.beats_until_it_gives_way(**SHIFTED), reviews.machine.song) == (5, 0)


@pytest.mark.parametrize(
    ("pause", "rival", "song"), [(1, STRONG, 0), (2, STRONG, 1), (2, SHIFTED, 0), (4, SHIFTED, 1)]
)
def test_another_pulse_after_a_pause_is_the_next_song(pause, rival, song):
    reviews = Reviews(20)
    reviews.play(pause, sounding=False)
    assert reviews.once(**rival) == (Action.LOCK, "locked", song)


def test_other_music_is_the_next_song_unless_this_one_was_counted_in():
    assert Reviews(20).once(**SAME, other_song=True).song == 1
    assert Reviews(20, origin="counted").once(**SAME, other_song=True).song == 0


@pytest.mark.parametrize(("origin", "raised"), [("heard", True), ("counted", False), ("chosen", False)])
def test_twice_the_tempo_raises_only_a_level_that_nobody_gave(origin, raised):
    actions = [each.action for each in Reviews(20, origin=origin).play(5, **STRONG, relation=Relation.DOUBLE)]
    assert actions[:8] == [Action.FOLLOW] * 8 and (Action.LOCK in actions) == raised


def test_a_vague_guess_moves_nothing():
    assert Reviews(20).once(**STRONG, vague=True, lead=20) == (Action.RUN_ON, "coasting", 0)
    assert Reviews(20).once(**SAME, vague=True) == (Action.RUN_ON, "locked", 0)


def test_a_count_in_drops_what_was_being_followed():
    assert Reviews(20).once(count_in="complete") == (Action.COUNT_IN, "locked", 1)


@pytest.mark.parametrize(
    ("count", "pause", "taken"),
    [("in step", 3, False), ("in step", 5, True), ("complete", 0.5, False), ("complete", 2, True)],
)
def test_strokes_in_a_stop_are_no_count_in(count, pause, taken):
    assert (
        Reviews(20, origin="counted").once(count_in=count, pause=pause).action is Action.COUNT_IN
    ) == taken


def test_a_metronome_was_no_count_in():
    reviews = Reviews(4, origin="counted")
    reviews.once(**SAME, count_in="metronome")
    assert not reviews.machine.is_given


def test_hold_outlasts_everything_but_waits_for_a_song():
    reviews = Reviews()
    reviews.machine.held = True
    assert reviews.once(**COUNT).action is Action.COUNT_IN
    assert {*reviews.play(60, sounding=False, applause=True), reviews.once(**COUNT)} == {
        (Action.RUN_ON, "locked", 0)
    }


def test_a_song_that_is_known_to_go_on_outlasts_silence_and_applause():
    reviews = Reviews(20)
    reviews.machine.known_until = reviews.now + 15
    assert {each.state for each in reviews.play(14, sounding=False, applause=True)} == {"coasting"}


def test_taps_alone_run_until_music_has_come_and_gone():
    reviews = Reviews()
    reviews.machine.choose(reviews.now, tapped=True)
    assert reviews.coasting_time() == 100
    reviews.play(6, **SAME)
    assert reviews.coasting_time() == 8 - BEAT
