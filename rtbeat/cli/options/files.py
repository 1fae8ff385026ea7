"""The arguments of the commands that read files."""

from collections.abc import Callable, Sequence

from rtbeat.audio.pipes.reader import STDIN
from rtbeat.cli.options.live import whole_number
from rtbeat.errors import SettingError
from rtbeat.settings import CHANNEL_LIMITS


def add_channel_option(add: Callable[..., object], purpose: str) -> None:
    add("--channel", type=whole_number("the channel", CHANNEL_LIMITS), metavar="N", help=purpose)


def check_stdin_once(files: Sequence[str]) -> None:
    if files.count(STDIN) > 1:
        raise SettingError("standard input can be read only once: give - once")
