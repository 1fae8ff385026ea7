"""Render MIDI files to audio, and train rtbeat's model on it. Run it again to go on after a stop."""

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
    parser = argparse.ArgumentParser(prog="python tools/training", description=__doc__)
    add = parser.add_argument
    add("songs", type=Path, help="a folder of MIDI songs, searched to any depth")
    add("--drummers", type=Path, help="a folder of MIDI drum performances played to a click")
    add("--work", type=Path, default=Path("training-work"), help="for audio features, checkpoints, model.npz")
    add("--shards", type=positive, default=110, help="of 35 minutes of music each (default: %(default)s)")
    add("--updates", type=positive, default=24_000, help="of 12 examples each (default: %(default)s)")
    add("--seed", type=int, default=0)
    return parser.parse_args()


def midi_files(folder: Path) -> list[Path]:
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".mid", ".midi"))
    if not paths:
        raise RtbeatError(f"{folder} holds no .mid files: give a folder that does")
    return paths


def check_instruments() -> None:
    from training import instruments, sound, styles

    fonts = [instruments.FONTS / name for name in instruments.GENERAL_FONTS + instruments.ACOUSTIC_KITS]
    missing = [path for path in (*fonts, sound.SAMPLES, styles.LIBRARY) if not path.exists()]
    missing += [name for name in ("mma", "espeak-ng") if not shutil.which(name)]
    if missing:
        raise RtbeatError(f"{missing[0]} is missing: apt install {DEBIAN_PACKAGES}")


def render(args: argparse.Namespace, progress: Progress) -> list[Path]:
    """Render the shards that are not there yet. The held-out ones come first."""
    from training.render import Material, render_shard

    material = Material(midi_files(args.songs), midi_files(args.drummers) if args.drummers else [])
    check_instruments()
    args.work.mkdir(parents=True, exist_ok=True)
    paths = [args.work / f"shard-{args.seed}-{number}.npz" for number in range(HELD_OUT_SHARDS + args.shards)]
    pool = ProcessPoolExecutor()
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
    return paths


def main() -> None:
    args = parse_arguments()
    try:
        with Progress() as progress:
            paths = render(args, progress)
            from training.train import train

            held_out, shards = paths[:HELD_OUT_SHARDS], paths[HELD_OUT_SHARDS:]
            network = train(shards, held_out, args.work, args.updates, args.seed, progress)
        network.export(args.work / "model.npz")
    except ImportError as error:
        sys.exit(f"{error}: pip install '.[train]', and apt install {DEBIAN_PACKAGES}")
    except (RtbeatError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. Run the same command to go on.")
    print(f"Wrote {args.work / 'model.npz'}. Copy it to rtbeat/model/model.npz to use it.")


if __name__ == "__main__":
    main()
