"""The `rtbeat` command: choose a subcommand, run it, and end with at most one line of complaint."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from rtbeat.errors import RtbeatError, SettingError
from rtbeat.text import printable

COMMANDS = {
    "demo": "follow built-in music; needs no file, microphone or MIDI port",
    "listen": "follow an audio device or a pipe",
    "replay": "follow a file as a stream",
    "analyze": "find the beats, tempo and meter of whole recordings",
    "eval": "score an engine or a method against annotations",
    "latency": "measure and calibrate latency",
    "devices": "list audio devices and MIDI ports",
}
# The matrices are small, so more threads only burn CPU that a DAW could use.
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
FAILED, MISUSED, INTERRUPTED = 1, 2, 130  # exit statuses


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SettingError(f"{message} (see `{self.prog} --help`)")


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """The parser, with the options of `command` alone, so that no other command is imported."""
    parser = _Parser(
        prog="rtbeat",
        description="A real-time beat tracker that drives instruments and lights.",
        epilog="Start with `rtbeat demo`. `rtbeat COMMAND --help` lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, job in COMMANDS.items():
        sentence = f"{job[0].upper()}{job[1:]}."
        subparser = commands.add_parser(name, help=job, description=sentence, allow_abbrev=False)
        if name == command:
            import_module(f"rtbeat.cli.{name}").add_arguments(subparser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv` and return the exit status."""
    for variable in THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name may not fit the encoding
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
        _complain(str(error))
        return MISUSED if isinstance(error, SettingError) else FAILED
    except OSError as error:
        _complain(": ".join(str(part) for part in (error.filename, error.strerror or error) if part))
        _abandon_stdout()
        return FAILED
    return status


def _run(argv: Sequence[str]) -> int:
    parser = build_parser(argv[0] if argv else None)
    args = parser.parse_args(argv)
    if args.version:
        from importlib.metadata import version

        print("rtbeat", version("rtbeat"))
        return 0
    if args.command is None:
        parser.print_help(sys.stderr)
        return MISUSED
    status: int = import_module(f"rtbeat.cli.{args.command}").run(args)
    return status


def _complain(message: str) -> None:
    print(f"rtbeat: {printable(message)}", file=sys.stderr)


def _abandon_stdout() -> None:
    """Keep the interpreter's last flush from failing, with a traceback, on a dead standard output."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
