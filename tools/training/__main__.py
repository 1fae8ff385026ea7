"""Render music and train the networks on it, a stage at a time. A stopped stage goes on when run again."""

import argparse
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from rich.progress import Progress

from rtbeat.errors import RtbeatError

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before numpy is loaded
sys.path[0] = str(Path(__file__).parents[1])

HELD_OUT_SHARDS = 3
DEBIAN_PACKAGES = (
    "libfluidsynth3 fluid-soundfont-gm musescore-general-soundfont-small timgm6mb-soundfont "
    "avldrums.lv2-soundfont sonic-pi-samples mma espeak-ng"
)


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add("--work", type=Path, default=Path("training-work"), help="for shards, checkpoints and weights")
    add("--shards", type=positive, required=True, help="how many to make or use, of 46 minutes of music each")
    add("--seed", type=int, default=0)
    parser = argparse.ArgumentParser(prog="python tools/training", description=__doc__)
    stages = parser.add_subparsers(dest="stage", required=True)
    add = stages.add_parser("render", parents=[shared], help="turn scores into shards").add_argument
    add("songs", type=Path, help="a folder of MIDI songs, searched to any depth")
    add("--drummers", type=Path, help="a folder of MIDI drum performances played to a click")
    add("--pianists", type=Path, help="the POP909 dataset")
    add("--scores", type=Path, help="a folder of compressed MusicXML (.mxl)")
    add("--rooms", type=Path, help="a folder of impulse responses (.wav or .m4a)")
    add("--only", choices=("loop", "pulse", "upstrokes"), help="fill the new shards with this alone")
    add("--jobs", type=positive, help="shards at a time (default: one for each core)")
    for stage in ("beats", "bars"):
        add = stages.add_parser(
            stage, parents=[shared], help=f"train the network that hears {stage}"
        ).add_argument
        add("--updates", type=positive, required=True)
        add("--start", type=Path, nargs="+", default=[], metavar="WEIGHTS.npz", help="start from their mean")
        add("--rate", type=float, default=1, help="a share of the usual learning rate")
    return parser.parse_args()


def check_instruments() -> None:
    from training import instruments, sound, styles

    fonts = [instruments.FONTS / name for name in instruments.GENERAL_FONTS + instruments.ACOUSTIC_KITS]
    missing = [path for path in (*fonts, sound.SAMPLES, styles.LIBRARY) if not path.exists()]
    missing += [name for name in ("mma", "espeak-ng") if not shutil.which(name)]
    if missing:
        raise RtbeatError(f"{missing[0]} is missing: apt install {DEBIAN_PACKAGES}")


def render(args: argparse.Namespace, paths: list[Path], progress: Progress) -> None:
    """Render the shards that are not there yet. The held-out ones come first."""
    from training.material import Material, files_in, without_test_split
    from training.render import render_shard

    material = Material(
        files_in(args.songs, "*.mid", "*.midi"),
        without_test_split(args.drummers),
        files_in(args.pianists, "beat_midi.txt"),
        files_in(args.scores, "*.mxl"),
        files_in(args.rooms, "*.wav", "*.m4a"),
        args.only,
    )
    check_instruments()
    args.work.mkdir(parents=True, exist_ok=True)
    pool = ProcessPoolExecutor(args.jobs)
    try:
        jobs = [
            pool.submit(render_shard, path, material.split(number < HELD_OUT_SHARDS), [args.seed, number])
            for number, path in enumerate(paths)
            if not path.exists()
        ]
        for job in progress.track(as_completed(jobs), len(jobs), description="Rendering"):
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)


def train(args: argparse.Namespace, paths: list[Path], progress: Progress) -> None:
    from training import train

    if missing := [path for path in paths if not path.exists()]:
        raise RtbeatError(f"{missing[0]} is missing: run the stage `render` with --shards {args.shards}")
    held_out, shards = paths[:HELD_OUT_SHARDS], paths[HELD_OUT_SHARDS:]
    plan = train.Plan(args.stage, args.updates, args.rate, args.seed, args.start)
    weights = train.run_stage(plan, shards, held_out, progress)
    progress.console.print(f"Wrote {weights}. Copy it to rtbeat/model/{args.stage}.npz to use it.")


def main() -> None:
    args = parse_arguments()
    paths = [args.work / f"shard-{args.seed}-{number}.npz" for number in range(HELD_OUT_SHARDS + args.shards)]
    try:
        with Progress() as progress:
            (render if args.stage == "render" else train)(args, paths, progress)
    except ImportError as error:
        sys.exit(f"{error}: pip install '.[train]', and apt install {DEBIAN_PACKAGES}")
    except (RtbeatError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to go on.")


if __name__ == "__main__":
    main()
