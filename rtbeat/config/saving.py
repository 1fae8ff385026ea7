"""Rewriting the settings file without losing another's changes, or its comments, encoding or line ends."""

import os
import tomllib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from rtbeat.config.config_file import (
    CALIBRATION_KEYS,
    LARGEST_FILE,
    VERSION,
    Config,
    load_config,
    steady_name,
)
from rtbeat.config.merging import ConflictError, merge, merge_lists
from rtbeat.config.song import MOST_SONGS, read_song
from rtbeat.config.toml_text import TomlText
from rtbeat.errors import RtbeatError, SettingError
from rtbeat.option import Option
from rtbeat.util.atomic_file import atomic_path, check_destinations

# Keys that make sense only together: half of ours and half of another's might not even open.
GROUPS = (
    ("input", "system-audio", "input-midi", "channel", "reference-channel"),
    ("bpm", "bpm-range"),
    ("setlist", "songs"),
)


class SettingsFile:
    """The file as one run sees it. Use it from one thread at a time.

    Values are by key, as `Option.write` and `Song.fields` give them. `config` is the file as the run found
    it, and `start` the run's values then. The options named in `typed` came from flags, and are saved too.
    """

    def __init__(
        self, config: Config, options: Iterable[Option], start: Mapping[str, Any], typed: Collection[str] = ()
    ) -> None:
        self._path, self._options = config.path, {option.key: option for option in options}
        self._base = dict(config.values)  # the file, had no one else changed it
        self._saved = {**config.values, **start}  # the run's values at its start or its last save
        self._typed = {key for key, option in self._options.items() if option.name in typed}

    def unsaved(self, values: Mapping[str, Any]) -> list[str]:
        """The keys that have been changed since the start or the last save. The disk is not touched."""
        return [
            key
            for key, value in values.items()
            if value != self._saved.get(key) and self._read(key, values) != self._read(key, self._saved)
        ]

    def save(self, values: Mapping[str, Any]) -> None:
        """If someone else has changed the same key, that one is left, and named in an `RtbeatError`."""
        if self._path is None:
            raise SettingError("this run has no settings file: start it without --no-config")
        config, changed = load_config(self._path, missing_ok=True), {*self.unsaved(values), *self._typed}
        text, expected = TomlText(config.text.replace("\r\n", "\n")), {"version": VERSION} | config.values
        if "version" not in config.values:
            text.set("version", VERSION)
        saved: dict[str, Any] = {}
        left = []
        for group in dict.fromkeys(_group_of(key) for key in values if key in changed):
            ours = {key: values.get(key, self._base.get(key)) for key in group}
            try:
                merged = self._merged(ours, config.values)
            except ConflictError:
                left += [key for key in group if key in changed and key in values]
                continue
            saved |= ours
            for key, value in merged.items():
                if value != self._read(key, config.values):
                    text.set(key, value, partial(self._read_item, key))
                    expected[key] = value
        found = _parsed(str(text))
        if any(self._read(key, found) != self._read(key, expected) for key in found | expected):
            raise RtbeatError(
                f"{self._path} is left as it was: write each key on a line, and songs as [[songs]]"
            )
        _replace(config, str(text))
        self._base, self._saved, self._typed = (
            self._base | saved,
            self._saved | saved,
            self._typed - set(saved),
        )
        if left:
            raise RtbeatError(
                f"{', '.join(left)} is not saved, as it was also changed in {self._path} since the start; "
                "all else is. Set it in that file, or restart rtbeat and change it again"
            )

    def _merged(self, values: Mapping[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
        """For one group of keys."""
        base, ours, theirs = (
            {key: self._read(key, each) for key in values} for each in (self._base, values, stored)
        )
        *others, key = values
        lists = [each[key] or [] for each in (base, ours, theirs)]
        is_alone = not any(each[other] for each in (base, ours, theirs) for other in others)
        if self._is_list(key) and is_alone and all(isinstance(each, list) for each in lists):
            if len(items := merge_lists(*lists)) > MOST_SONGS:
                raise ConflictError
            return {key: items or None}
        return dict(merge(*(list(each.items()) for each in (base, ours, theirs))))

    def _is_list(self, key: str) -> bool:
        return key == "songs" or (key in self._options and self._options[key].repeats)

    def _read(self, key: str, values: Mapping[str, Any]) -> Any:
        """The same for all spellings of a value. A mistake equals only itself."""
        written = values.get(key)
        try:
            if key == "songs":
                return [read_song(song).fields() for song in written or ()] or None
            option = self._options.get(key)
            return option.write(option.read(written)) if option else written
        except (SettingError, TypeError, AttributeError):
            return repr(written)

    def _read_item(self, key: str, item: Any) -> Any:
        read = self._read(key, {key: [item]})
        return read[0] if isinstance(read, list) else item


def save_calibration(path: Path, device: str, *, round_trip: float, input_share: float) -> None:
    """Store the latencies of `device`, given in seconds, and leave the rest of the file as it is."""
    import tomlkit

    config = load_config(path, missing_ok=True)
    document: Any = tomlkit.parse(config.text.replace("\r\n", "\n"))
    document.setdefault("version", VERSION)
    devices = document.setdefault("calibration", tomlkit.table(is_super_table=True))
    inline = isinstance(devices, tomlkit.items.InlineTable)
    entry = devices.setdefault(steady_name(device), tomlkit.inline_table() if inline else tomlkit.table())
    for key, seconds in zip(CALIBRATION_KEYS, (round_trip, input_share), strict=True):
        entry[key] = round(float(seconds) * 1000, 2)
    text = tomlkit.dumps(document)
    if _parsed(text) != document.unwrap():  # beside dotted keys, tomlkit's new table swallows others
        raise RtbeatError(
            f"{path} is left as it was: write its dotted keys as [tables], such as [calibration.NAME]"
        )
    _replace(config, text)


def _group_of(key: str) -> tuple[str, ...]:
    return next((group for group in GROUPS if key in group), (key,))


def _parsed(text: str) -> dict[str, Any]:
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    return {}


def _replace(config: Config, text: str) -> None:
    """`text` has \\n for its line ends. If anything fails, the file is left as it was."""
    path = config.path
    assert path
    if text == config.text.replace("\r\n", "\n"):
        return
    octets = text.replace("\n", "\r\n" if "\r\n" in config.text else "\n").encode(config.encoding, "replace")
    if len(octets) > LARGEST_FILE:
        raise RtbeatError(
            f"{path} is left as it was, since it would be over {LARGEST_FILE // 1000} kB: shorten it"
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        check_destinations([path])
        with atomic_path(path) as draft:
            draft.write_bytes(octets)
            with draft.open("rb+") as file:
                os.fsync(file.fileno())  # the slow step, so that the next is the last before the swap
            if load_config(path, missing_ok=True) != config:
                raise RtbeatError(f"{path} was changed just as it was being saved: save again")
    except OSError as error:
        raise RtbeatError(f"{path} cannot be written ({error.strerror}), and is left as it was") from None
