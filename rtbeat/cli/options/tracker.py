"""The flags that every command with a tracker shares."""

import argparse
from dataclasses import fields

from rtbeat.errors import check_range
from rtbeat.settings import ENGINES, FOLLOW_MODES, LEAD_LIMITS, LEVELS, METER_LIMITS, NOVELTIES, Settings


def add_tracker_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of `Settings`. One that is not given stays None."""
    usual = Settings()
    add = parser.add_argument_group("tracker").add_argument
    add("--engine", choices=ENGINES, help=f"how tempo and phase are found (default: {usual.engine})")
    add(
        "--bpm-range",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="the tempi to consider (default: {:g} {:g})".format(*usual.bpm_range),
    )
    add("--bpm", type=float, help="a hint at the starting tempo")
    add("--follow", choices=FOLLOW_MODES, help=f"agility against steadiness (default: {usual.follow})")
    add(
        "--coast",
        type=float,
        metavar="SECONDS",
        help=f"how long beats go on through a break (default: {usual.coast_time:g}, "
        "or 32 bars while music sounds)",
    )
    add(
        "--meter",
        type=beats_or_signature,
        metavar="BEATS",
        help="fix the beats in a bar, {} to {}, or the time signature, such as 6/8".format(*METER_LIMITS),
    )
    add(
        "--count-in",
        type=int,
        metavar="BEATS",
        help="the length of a count-in; 0 turns it off (default: one bar)",
    )
    add("--level", choices=LEVELS, help="send half or double the tempo, in every song (default: normal)")
    add(
        "--lead",
        type=float,
        metavar="MS",
        help=f"how early each beat is decided (default: {usual.lead * 1000:g})",
    )
    add("--novelty", choices=NOVELTIES, metavar="NAME", help=f"the onset feature: {', '.join(NOVELTIES)}")
    add(
        "--model",
        action=argparse.BooleanOptionalAction,
        help="use the learned model (the default), or novelty alone",
    )
    add(
        "--published",
        action="store_true",
        default=None,
        help="give the comb or plp engine the parameters of its paper",
    )


def beats_or_signature(text: str) -> int | str:
    """Left for `Settings` to check."""
    try:
        return int(text)
    except ValueError:
        return text


def tracker_settings(args: argparse.Namespace) -> Settings:
    """The settings that `args` ask for."""
    values = {field.name: getattr(args, field.name, None) for field in fields(Settings)}
    given = {name: value for name, value in values.items() if value is not None}
    if "bpm_range" in given:
        given["bpm_range"] = tuple(given["bpm_range"])
    if "lead" in given:
        check_range("lead", given["lead"], (0, LEAD_LIMITS[1] * 1000), "ms")
        given["lead"] /= 1000
    return Settings(**given)
