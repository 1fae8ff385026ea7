"""The arguments of the commands that read files."""

from collections.abc import Callable, Sequence
from functools import partial

from rtbeat.audio.pipes.reader import STDIN
from rtbeat.errors import SettingError
from rtbeat.live.options import CHANNEL


def add_channel_option(add: Callable[..., object], purpose: str) -> None:
    add("--channel", type=partial(CHANNEL.read, "the channel"), metavar="N", help=purpose)


def check_stdin_once(files: Sequence[str]) -> None:
    if files.count(STDIN) > 1:
        raise SettingError("standard input can be read only once: give - once")
