"""Render music and train the networks on it, a stage at a time. A stopped stage goes on when run again."""

import argparse
import os
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path

from rich.progress import Progress

from rtbeat.errors import RtbeatError

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy is loaded
sys.path[0] = str(Path(__file__).parents[1])
from training import recipe  # noqa: E402

HELD_OUT_SHARDS = 3
DEBIAN_PACKAGES = (
    "libfluidsynth3 fluid-soundfont-gm musescore-general-soundfont-small timgm6mb-soundfont "
    "avldrums.lv2-soundfont sonic-pi-samples hydrogen-drumkits mma espeak-ng"
)


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add("--work", type=Path, default=Path("training-work"), help="for shards, checkpoints and weights")
    add("--shards", type=positive, required=True, help="how many to make or use, of about an hour each")
    add("--seed", type=int, default=0)
    parser = argparse.ArgumentParser(prog="python tools/training", description=__doc__)
    stages = parser.add_subparsers(dest="stage", required=True)
    add = stages.add_parser("all", help="every stage that made the shipped weights").add_argument
    add("material", type=Path, help=f"a folder that holds {', '.join(recipe.FOLDERS)}")
    add("--work", type=Path, default=Path("training-work"), help="for shards, checkpoints and weights")
    add = stages.add_parser("label", help="find the beats of real music").add_argument
    add("recordings", type=Path, help="a folder of .ogg, .opus, .flac or .wav, searched to any depth")
    add("labels", type=Path, help="the folder to write to")
    add("--jobs", type=positive, help="recordings at a time (default: one for each core)")
    add = stages.add_parser("render", parents=[shared], help="turn scores into shards").add_argument
    add("songs", type=Path, help="a folder of MIDI songs, searched to any depth")
    add("--drummers", type=Path, help="a folder of MIDI drum performances played to a click")
    add("--pianists", type=Path, help="the POP909 dataset")
    add("--scores", type=Path, help="a folder of compressed MusicXML (.mxl)")
    add("--rooms", type=Path, help="a folder of impulse responses (.wav or .m4a)")
    add("--labels", type=Path, help="what the stage `label` wrote")
    kinds = ("loop", "pulse", "upstrokes", "recording")
    add("--only", choices=kinds, help="fill the new shards with this alone")
    add("--oscillators", type=float, default=0, help="the share of clips played on a plain synthesiser")
    add("--jobs", type=positive, help="shards at a time (default: one for each core)")
    add = stages.add_parser("scenes", parents=[shared], help="make shards of a stage's sounds").add_argument
    add("songs", type=Path, help="a folder of MIDI songs, searched to any depth")
    add("drummers", type=Path, help="a folder of MIDI drum performances played to a click")
    add("recordings", type=Path, help="a folder of .ogg or .opus songs")
    add("digits", type=Path, help="a folder of spoken numbers (.wav)")
    add("--jobs", type=positive, help="shards at a time (default: one for each core)")
    for stage in ("beats", "bars", "stage"):
        add = stages.add_parser(stage, parents=[shared], help=f"train {stage}.npz").add_argument
        add("--updates", type=positive, required=True)
        add("--start", type=Path, nargs="+", default=[], metavar="WEIGHTS.npz", help="start from their mean")
        add("--rate", type=float, default=1, help="a share of the usual learning rate")
    return parser.parse_args()


def check_instruments() -> None:
    from training import instruments, sound, styles
    from training.stage.strokes import KITS

    fonts = [instruments.FONTS / name for name in instruments.GENERAL_FONTS + instruments.ACOUSTIC_KITS]
    missing = [path for path in (*fonts, sound.SAMPLES, styles.LIBRARY, KITS) if not path.exists()]
    missing += [name for name in ("mma", "espeak-ng") if not shutil.which(name)]
    if missing:
        raise RtbeatError(f"{missing[0]} is missing: apt install {DEBIAN_PACKAGES}")


def run_jobs(jobs: list[Callable[[], None]], at_once: int | None, title: str, progress: Progress) -> None:
    pool = ProcessPoolExecutor(at_once)
    try:
        for job in progress.track(as_completed(map(pool.submit, jobs)), len(jobs), description=title):
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)


def shard_paths(args: argparse.Namespace) -> list[Path]:
    kind = "stage" if args.stage in ("scenes", "stage") else "shard"
    return [args.work / f"{kind}-{args.seed}-{number}.npz" for number in range(HELD_OUT_SHARDS + args.shards)]


def label(args: argparse.Namespace, progress: Progress) -> None:
    """Label the recordings that are not labelled yet."""
    from training import recordings
    from training.material import files_in

    paths = files_in(args.recordings, "*.ogg", "*.opus", "*.flac", "*.wav")
    labels = {recordings.labels_path(path, args.labels): path for path in paths}
    args.labels.mkdir(parents=True, exist_ok=True)
    jobs = [partial(recordings.label, path, out) for out, path in labels.items() if not out.exists()]
    run_jobs(jobs, args.jobs, "Labelling", progress)


def render(args: argparse.Namespace, progress: Progress) -> None:
    """Render the shards that are not there yet. The held-out ones come first."""
    from training.material import Material, files_in, without_test_split
    from training.render import render_shard

    material = Material(
        files_in(args.songs, "*.mid", "*.midi"),
        without_test_split(args.drummers),
        files_in(args.pianists, "beat_midi.txt"),
        files_in(args.scores, "*.mxl"),
        files_in(args.rooms, "*.wav", "*.m4a"),
        files_in(args.labels, "*.npz"),
        args.only,
        args.oscillators,
    )
    check_instruments()
    args.work.mkdir(parents=True, exist_ok=True)
    jobs = [
        partial(render_shard, path, material.split(number < HELD_OUT_SHARDS), [args.seed, number])
        for number, path in enumerate(shard_paths(args))
        if not path.exists()
    ]
    run_jobs(jobs, args.jobs, "Rendering", progress)


def scenes(args: argparse.Namespace, progress: Progress) -> None:
    from training.material import Material, files_in, without_test_split
    from training.stage.scenes import render_scenes

    material = Material(
        files_in(args.songs, "*.mid", "*.midi"), without_test_split(args.drummers), [], [], [], []
    )
    sounds = files_in(args.recordings, "*.ogg", "*.opus"), files_in(args.digits, "*.wav")
    check_instruments()
    args.work.mkdir(parents=True, exist_ok=True)
    jobs = [
        partial(render_scenes, path, material.split(number < HELD_OUT_SHARDS), *sounds, [args.seed, number])
        for number, path in enumerate(shard_paths(args))
        if not path.exists()
    ]
    run_jobs(jobs, args.jobs, "Rendering", progress)


def train(args: argparse.Namespace, progress: Progress) -> None:
    from training import train

    paths = shard_paths(args)
    if missing := [path for path in paths if not path.exists()]:
        maker = "scenes" if args.stage == "stage" else "render"
        raise RtbeatError(f"{missing[0]} is missing: run the stage `{maker}` with --shards {args.shards}")
    held_out, shards = paths[:HELD_OUT_SHARDS], paths[HELD_OUT_SHARDS:]
    plan = train.Plan(args.stage, args.updates, args.rate, args.seed, args.start)
    weights = train.run_stage(plan, shards, held_out, progress)
    progress.console.print(f"Wrote {weights}. Copy it to rtbeat/model/{args.stage}.npz to use it.")


def main() -> None:
    args = parse_arguments()
    try:
        if args.stage == "all":
            recipe.follow(args.material, args.work)
            return
        with Progress() as progress:
            {"label": label, "render": render, "scenes": scenes}.get(args.stage, train)(args, progress)
    except ImportError as error:
        sys.exit(f"{error}: pip install '.[train]', and apt install {DEBIAN_PACKAGES}")
    except (RtbeatError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to go on.")


if __name__ == "__main__":
    main()
