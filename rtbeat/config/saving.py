"""Rewriting the settings file without losing the user's comments, encoding or line ends."""

import re
import tomllib
from collections.abc import Callable, Mapping
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

import tomlkit

from rtbeat.config.config_file import CALIBRATION_KEYS, LARGEST_FILE, VERSION, load_config, steady_name
from rtbeat.errors import RtbeatError
from rtbeat.util.atomic_file import atomic_path, check_destinations

STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\n]*)''', re.S
)


def save_settings(path: Path, values: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Set the keys in `values`, and remove those that are None. One at its default is not added."""

    def edit(document: Any) -> None:
        stored = document.unwrap()
        for key, value in values.items():
            if value is None or (key not in stored and value == defaults.get(key)):
                document.pop(key, None)
            elif value not in (stored.get(key), [stored.get(key)]):  # one target needs no brackets
                document[key] = value

    rewrite(path, edit)


def save_calibration(path: Path, device: str, *, round_trip: float, input_share: float) -> None:
    """Store the latencies of `device`, given in seconds, and leave the rest of the file as it is."""

    def edit(document: Any) -> None:
        devices = document.setdefault("calibration", tomlkit.table(is_super_table=True))
        inline = isinstance(devices, tomlkit.items.InlineTable)
        entry = devices.setdefault(steady_name(device), tomlkit.inline_table() if inline else tomlkit.table())
        for key, seconds in zip(CALIBRATION_KEYS, (round_trip, input_share), strict=True):
            entry[key] = round(float(seconds) * 1000, 2)

    rewrite(path, edit)


def rewrite(path: Path, edit: Callable[[Any], None]) -> None:
    """Let `edit` change the file's tomlkit document. If anything fails, the file is left as it was."""
    config = load_config(path, missing_ok=True)
    # tomlkit ends its own lines in \n, so Windows line ends are taken out and put back.
    old = config.text.replace("\r\n", "\n")
    document: Any = tomlkit.parse(old)
    document.setdefault("version", VERSION)
    edit(document)
    text = _with_comments(tomlkit.dumps(document), old).replace(
        "\n", "\r\n" if "\r\n" in config.text else "\n"
    )
    octets = text.encode(config.encoding)
    if not _reads_as(text, document.unwrap()):  # beside dotted keys, tomlkit's new table swallows others
        raise RtbeatError(
            f"{path} is left as it was: write its dotted keys as [tables], such as [calibration.NAME]"
        )
    if len(octets) > LARGEST_FILE:
        raise RtbeatError(
            f"{path} is left as it was, since it would be over {LARGEST_FILE // 1000} kB: shorten it"
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        check_destinations([path])
        with atomic_path(path) as draft:
            draft.write_bytes(octets)
    except OSError as error:
        raise RtbeatError(f"{path} cannot be written ({error.strerror}), and is left as it was") from None


def _reads_as(text: str, values: dict[str, Any]) -> bool:
    try:
        return tomllib.loads(text) == values
    except tomllib.TOMLDecodeError:
        return False


def _comments(text: str) -> dict[int, str]:
    """By the index of their line."""
    return {
        text.count("\n", 0, found.start()): found[1] for found in STRING_OR_COMMENT.finditer(text) if found[1]
    }


def _with_comments(new: str, old: str) -> str:
    """`new`, with each line of `old` whose comment went with its value put back as a comment."""
    kept, old_lines, new_lines = set(_comments(new).values()), old.split("\n"), new.split("\n")
    lost = {index for index, comment in _comments(old).items() if comment not in kept}
    lines = []
    for _, start, end, new_start, new_end in SequenceMatcher(None, old_lines, new_lines).get_opcodes():
        lines += new_lines[new_start:new_end]
        lines += [f"# {old_lines[index].lstrip('# ')}" for index in range(start, end) if index in lost]
    return "\n".join(lines)
