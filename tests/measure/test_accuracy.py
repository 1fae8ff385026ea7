import numpy as np
import pytest

from rtbeat.measure.accuracy import l_correct, mean_scores, restricted_accuracy, score, tempo_accuracies
from rtbeat.measure.annotations import Annotation

TRUTH = np.arange(0.25, 25, 0.5)
ANNOTATION = Annotation(TRUTH, TRUTH[::4])


def test_beats_that_are_a_little_late_score_fully_and_show_their_bias():
    scores = score(ANNOTATION, TRUTH[8:] + 0.02, TRUTH[::4], 4)  # the first seconds do not count
    assert scores.pop("bias-ms") == pytest.approx(20)
    assert {scores.pop(name) for name in ("in-bar-F", "restarts", "flawless")} == {None}  # they need a clock
    assert set(scores.values()) == {1}


def test_half_tempo_is_right_only_where_other_levels_are_allowed():
    scores = score(ANNOTATION, TRUTH[::2])
    assert scores["F"] == pytest.approx(2 / 3)
    assert [scores[name] for name in ("CMLt", "AMLt", "L-correct", "tempo-1", "tempo-2")] == [0, 1, 0, 0, 1]


def test_no_beats_score_nothing_and_what_does_not_apply_stays_out_of_the_mean():
    nothing = score(ANNOTATION, np.zeros(0))
    assert (nothing["F"], nothing["bias-ms"], nothing["downbeat-F"]) == (0, None, None)
    mean = mean_scores([nothing, score(ANNOTATION, TRUTH + 0.01)])
    assert (mean["F"], mean["bias-ms"], mean["downbeat-F"]) == (0.5, pytest.approx(10), None)


def test_l_correct_counts_only_beats_in_runs_of_four():
    truth = np.arange(12.0)
    assert l_correct(truth, np.delete(truth, 3)) == pytest.approx(2 * 8 / (12 + 11))
    assert l_correct(truth, np.sort([*truth, 4.5, 7.5])) == pytest.approx(2 * 9 / (12 + 14))


@pytest.mark.parametrize(
    ("bpm", "verdicts"),
    [(103.9, (True, True)), (104.1, (False, False)), (34, (False, True)), (150, (False, False))],
)
def test_tempo_is_right_within_4_percent_and_accuracy_2_allows_multiples(bpm, verdicts):
    assert tempo_accuracies(100, bpm) == verdicts


def test_the_half_shift_form_forgives_a_run_on_the_off_beat_but_not_double_tempo():
    truth = np.arange(12.0)
    found = np.append(truth[:6], truth[6:11] + 0.5)
    assert l_correct(truth, found) == pytest.approx(2 * 6 / (12 + 11))
    assert l_correct(truth, found, half_shift=True) == pytest.approx(2 * 11 / (12 + 11))
    assert l_correct(truth, np.arange(24) / 2, half_shift=True) == 0


@pytest.mark.parametrize(
    ("meter", "subdivision", "allowed"),
    [(4, 2, [60, 120, 240]), (3, 2, [40, 120, 240]), (2, 3, [60, 120, 360])],
)
def test_restricted_accuracy_allows_only_the_levels_of_the_true_meter(meter, subdivision, allowed):
    levels = (40, 60, 80, 120, 240, 360)
    assert [bpm for bpm in levels if restricted_accuracy(120, bpm, meter, subdivision)] == allowed


def test_the_scores_hold_the_half_shift_form_and_the_restricted_accuracy():
    off_beat, third = score(ANNOTATION, TRUTH + 0.25), score(ANNOTATION, TRUTH[::3])
    assert (off_beat["L-correct"], off_beat["L-shift"]) == (0, pytest.approx(1, abs=0.05))
    assert (third["tempo-2"], third["tempo-2r"]) == (1, 0)


def test_the_meter_is_scored_as_duple_or_triple_and_only_at_the_right_tempo():
    assert [score(ANNOTATION, TRUTH, None, meter)["meter"] for meter in (4, 2, 3, 0, None)] == [
        1,
        1,
        0,
        0,
        None,
    ]
    assert score(Annotation(TRUTH, TRUTH[1::3]), TRUTH, None, 3)["meter"] == 1
    assert score(ANNOTATION, TRUTH[::2], None, 4)["meter"] is None
    assert score(Annotation(TRUTH, None), TRUTH, None, 4)["meter"] is None
