"""The `rtbeat` command: choose a subcommand, run it, and end with at most one line of complaint."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from rtbeat.cli.progress import complain
from rtbeat.cli.streams import prepare_stdout
from rtbeat.errors import RtbeatError, SettingError

COMMANDS = {
    "demo": "follow built-in music; needs no file, microphone or MIDI port",
    "listen": "follow an audio device or a pipe",
    "replay": "follow a file as a stream",
    "analyze": "find the beats, tempo and meter of whole recordings",
    "setlist": "show how a set list is read",
    "learn": "learn a song from a rehearsal, to follow it on stage",
    "eval": "score an engine or a method against annotations",
    "latency": "measure and calibrate latency",
    "devices": "list audio devices and MIDI ports",
}
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
FAILED, MISUSED, INTERRUPTED = 1, 2, 130  # exit statuses


class Parser(argparse.ArgumentParser):
    """Raises where argparse would exit. Flags are never abbreviated, so that adding one breaks no script."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        # argparse swallows the message of a ValueError from `type=`, and ours names the cure.
        if isinstance(cause := getattr(sys.exception(), "__context__", None), SettingError):
            raise cause from None
        raise SettingError(f"{message} (see `{self.prog} --help`)")


def command_parser(command: str) -> Parser:
    """The parser for what follows `rtbeat COMMAND`. No other command is imported."""
    job = COMMANDS[command]
    parser = Parser(prog=f"rtbeat {command}", description=f"{job[0].upper()}{job[1:]}.")
    parser.set_defaults(command=command)
    import_module(f"rtbeat.cli.commands.{command}").add_arguments(parser)
    return parser


def parse_command(argv: Sequence[str]) -> argparse.Namespace:
    """The arguments for the command `argv[0]`, completed from the settings file if it takes one."""
    command, *words = argv
    args = command_parser(command).parse_args(words)
    if "config" in args:
        from rtbeat.cli.options.config import resolve_options

        resolve_options(args)
    return args


def limit_threads() -> None:
    """Call before numpy loads. The matrices are small, so more threads only burn CPU that a DAW could use."""
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv` and return the exit status."""
    limit_threads()
    prepare_stdout()
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        if sys.stdout:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        _abandon_stdout()
        return 0
    except RtbeatError as error:
        complain(error)
        return MISUSED if isinstance(error, SettingError) else FAILED
    except OSError as error:
        complain(": ".join(str(part) for part in (error.filename, error.strerror or error) if part))
        _abandon_stdout()
        return FAILED
    return status


def _run(argv: Sequence[str]) -> int:
    if not argv or argv[0] not in COMMANDS:
        return _run_without_command(argv)
    args = parse_command(argv)
    status: int = import_module(f"rtbeat.cli.commands.{args.command}").run(args)
    return status


def _run_without_command(argv: Sequence[str]) -> int:
    parser = Parser(
        prog="rtbeat",
        description="A real-time beat tracker that drives instruments and lights.",
        epilog="Start with `rtbeat demo`. `rtbeat COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, job in COMMANDS.items():
        commands.add_parser(name, help=job)
    if not parser.parse_args(argv).version:
        parser.print_help(sys.stderr)
        return MISUSED
    from importlib.metadata import version

    print("rtbeat", version("rtbeat"))
    return 0


def _abandon_stdout() -> None:
    """Keep the interpreter's last flush from failing, with a traceback, on a dead standard output."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
