import runpy
import sys

import pytest
from training import recipe

from rtbeat.errors import RtbeatError


@pytest.fixture
def material(tmp_path):
    for name in recipe.FOLDERS:
        (tmp_path / name).mkdir()
    return tmp_path


def test_a_recipe_stopped_in_every_step_still_finishes_each_once_and_in_order(material):
    finished, stopped = [], set()

    def take(step, *_):
        if len(finished) not in stopped:
            stopped.add(len(finished))
            raise KeyboardInterrupt
        finished.append(step)

    for _ in recipe.STEPS:
        with pytest.raises(KeyboardInterrupt):
            recipe.follow(material, material / "work", take)
    for _ in range(2):
        recipe.follow(material, material / "work", take)
    assert tuple(finished) == recipe.STEPS


def test_a_stage_that_fails_is_tried_again_and_the_one_before_it_is_not(material, monkeypatch, capfd):
    monkeypatch.setattr(recipe, "STEPS", ("keep a.npz b.npz", "bars --shards 0 --updates 1"))
    (material / "a.npz").write_text("weights")
    for _ in range(2):
        with pytest.raises(RtbeatError, match="did not finish"):
            recipe.follow(material, material)
        (material / "a.npz").write_text("later weights")
    assert capfd.readouterr().err.count("give 1 or more") == 2
    assert (material / "b.npz").read_text() == "weights"


def test_a_work_folder_of_another_recipe_is_refused(material):
    (material / "steps-done.txt").write_text("render --shards 2\n")
    with pytest.raises(RtbeatError, match="other steps"):
        recipe.follow(material, material, lambda *_: pytest.fail("took a step"))


def test_each_stage_is_understood_and_starts_from_weights_made_before_it(material, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr("os.environ", {})
    parse = runpy.run_path(str(recipe.ROOT / "tools/training/__main__.py"))["parse_arguments"]
    made = set()
    for step in recipe.STEPS:
        stage, *words = step.split()
        if stage in ("keep", "install"):
            assert words[0] in made
        if stage in ("fetch", "keep", "install"):
            made.add(words[-1])
            continue
        monkeypatch.setattr(sys, "argv", ["training", *recipe.stage_arguments(step, material)])
        assert {path.name for path in vars(parse()).get("start", [])} <= made
        made.add(f"{stage}.npz")
