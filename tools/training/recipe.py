"""The stages that made the shipped weights, in order. Run again, it goes on where it stopped."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from rtbeat.errors import RtbeatError

ROOT = Path(__file__).parents[2]
FOLDERS = ("lakh", "groove", "POP909", "Lieder", "rooms", "music", "songs", "digits")
FIRST_WEIGHTS = "6f09459:rtbeat/dsp/model.npz"  # in git: the beat network that the present one started from

# Each line is a stage of `python tools/training`, or:
#   fetch OBJECT FILE   take a file from git's history
#   keep FILE COPY      copy weights, since the next stage writes over them
#   install FILE        put weights into rtbeat/model
# Several --start files are averaged, which keeps some of what each learned from its own clips.
STEPS = (
    f"fetch {FIRST_WEIGHTS} first.npz",
    "render --shards 44",
    "bars --shards 44 --updates 6000",
    "keep bars.npz first-bars.npz",
    "beats --shards 44 --updates 14000 --start first.npz",
    "keep beats.npz second.npz",
    "render --shards 45 --only upstrokes",
    "beats --shards 45 --updates 3000 --rate 0.15 --start first.npz second.npz",
    "keep beats.npz third.npz",
    "install bars.npz",  # labelling uses the networks as they are now
    "install beats.npz",
    "label",
    "render --seed 1 --shards 24 --oscillators 0.06",
    "render --seed 1 --shards 25 --oscillators 0.6 --only upstrokes",
    "render --seed 1 --shards 33 --labels labels --only recording",
    "beats --seed 1 --shards 25 --updates 2000 --rate 0.08 --start first.npz third.npz third.npz",
    "bars --seed 1 --shards 33 --updates 3000 --rate 0.4 --start first-bars.npz",
    "keep bars.npz bars-33.npz",
    "bars --seed 1 --shards 25 --updates 3000 --rate 0.4 --start first-bars.npz",
    "keep bars.npz bars-25.npz",
    "bars --seed 1 --shards 33 --updates 200 --rate 0.02 --start bars-33.npz bars-25.npz",
    "install bars.npz",
    "install beats.npz",
    "scenes --shards 14",
    "stage --shards 14 --updates 8000",
    "install stage.npz",
)


def stage_arguments(step: str, material: Path) -> list[str]:
    """The arguments of `python tools/training` for a step, which runs in the work folder."""
    stage, *options = step.split()
    lakh, groove, pianists, scores, rooms, music, songs, digits = (str(material / name) for name in FOLDERS)
    if stage == "label":
        return [stage, music, "labels"]
    if stage == "scenes":
        options += [lakh, groove, songs, digits]
    if stage == "render":
        options += [lakh, "--drummers", groove, "--pianists", pianists, "--scores", scores, "--rooms", rooms]
    return [stage, "--work", ".", *options]


def take_step(step: str, material: Path, work: Path) -> None:
    match step.split():
        case ["fetch", source, name]:
            shown = subprocess.run(["git", "-C", ROOT, "show", source], capture_output=True)
            if shown.returncode:
                raise RtbeatError(f"git has no {source}: use a clone with its whole history")
            (work / name).write_bytes(shown.stdout)
        case ["keep", name, copy]:
            shutil.copyfile(work / name, work / copy)
        case ["install", name]:
            shutil.copyfile(work / name, ROOT / "rtbeat/model" / name)
        case _:  # in a process of its own, which loads the installed weights and gives its memory back
            command = [sys.executable, ROOT / "tools/training", *stage_arguments(step, material)]
            if subprocess.call(command, cwd=work):
                raise RtbeatError(f"`{step}` did not finish: run the same command to go on")


def follow(material: Path, work: Path, take: Callable[[str, Path, Path], None] = take_step) -> None:
    """Take the steps that `work`/steps-done.txt does not list yet."""
    if missing := [name for name in FOLDERS if not (material / name).is_dir()]:
        raise RtbeatError(f"{material / missing[0]} is missing: docs/model-card.md says what it must hold")
    work.mkdir(parents=True, exist_ok=True)
    record = work / "steps-done.txt"
    done = tuple(record.read_text().splitlines()) if record.exists() else ()
    if done != STEPS[: len(done)]:
        raise RtbeatError(f"{work} was begun with other steps: give a new folder as --work")
    for number, step in enumerate(STEPS[len(done) :], len(done) + 1):
        print(f"Step {number} of {len(STEPS)}: {step}", flush=True)
        take(step, material.resolve(), work)
        with record.open("a") as file:
            file.write(f"{step}\n")
    print("The weights are in rtbeat/model. Run the accuracy benchmark on them.")
