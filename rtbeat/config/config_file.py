"""The settings file: finding and reading it, and naming the line of a mistake."""

import re
import tomllib
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rtbeat.errors import RtbeatError, SettingError, check_range
from rtbeat.util.encoding import marked_encoding
from rtbeat.util.names import model_name

VERSION = 1
TABLES = ("calibration", "controls", "pads", "presets", "songs")
CALIBRATION_KEYS = ("round-trip", "input")
LATENCY_LIMITS = (0, 1000)  # ms
LARGEST_FILE = 100_000  # bytes


def default_path() -> Path:
    from platformdirs import user_config_path

    return user_config_path("rtbeat", appauthor=False, roaming=True) / "config.toml"


@dataclass(frozen=True)
class Config:
    """The content of one file. `Config()` is no file at all."""

    path: Path | None = None
    text: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    encoding: str = "utf-8"

    def flags(self) -> dict[str, Any]:
        """The keys that stand for command-line flags."""
        return {key: value for key, value in self.values.items() if key not in ("version", *TABLES)}

    def table(self, *keys: str) -> dict[str, Any]:
        """The table under `keys`, empty if there is none."""
        table = self.values
        for key in keys:
            table = table.get(key, {})
            if not isinstance(table, dict):
                with self.at(*keys):
                    raise SettingError(f"{key} must be a table: put its keys under [{'.'.join(keys)}]")
        return table

    @contextmanager
    def at(self, *keys: str | int) -> Iterator[None]:
        """Put the file's name and the line of `keys` before any `SettingError` from the block."""
        try:
            yield
        except SettingError as error:
            raise SettingError(f"{self.path}, line {_line_of(self.text, keys)}: {error}") from None

    def input_latency(self, device: str) -> float | None:
        """Seconds from a sound to its samples on `device`, if it has been calibrated."""
        stored = self.table("calibration")
        in_any_socket = (entry for name, entry in stored.items() if model_name(name) == model_name(device))
        entry = stored.get(steady_name(device)) or next(in_any_socket, None)
        milliseconds = entry.get("input") if entry else None
        return None if milliseconds is None else milliseconds / 1000


def load_config(path: Path, *, missing_ok: bool = False) -> Config:
    """Read `path`, and check what does not depend on the flags."""
    try:
        with path.open("rb") as file:
            octets = file.read(LARGEST_FILE + 1)
    except (FileNotFoundError, NotADirectoryError):
        if missing_ok:
            return Config(path)
        raise SettingError(f"the settings file {path} does not exist: check the name") from None
    except OSError as error:
        raise RtbeatError(f"{path} cannot be read ({error.strerror}): mend it, or add --no-config") from None
    if len(octets) > LARGEST_FILE:
        raise SettingError(f"{path} is over {LARGEST_FILE // 1000} kB: give a TOML settings file")
    text, encoding = _decode(path, octets)
    config = Config(path, text, _parse(path, text), encoding)
    _check_version(config)
    _check_calibration(config)
    return config


def check_key(key: str, known: Collection[str], advice: str) -> None:
    """Refuse an unknown `key` with the nearest known one, or failing that with `advice`."""
    if key not in known:
        near = get_close_matches(key.lower().replace("_", "-"), list(known), n=1, cutoff=0.7)
        raise SettingError(f"{key!r} is not a setting: {f'did you mean {near[0]}?' if near else advice}")


def _decode(path: Path, octets: bytes) -> tuple[str, str]:
    # Windows editors and PowerShell mark their files; anything unmarked is UTF-8, as TOML demands.
    encoding = marked_encoding(octets) or "utf-8"
    try:
        text = octets.decode(encoding)
    except UnicodeDecodeError as error:
        line = octets.count(b"\n", 0, error.start) + 1
        raise SettingError(f"{path}, line {line}: this is not UTF-8 text: save the file as UTF-8") from None
    return re.sub(r"\r(?!\n)", "\n", text), encoding


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        lines = text.rstrip().split("\n")
        line = min(int(place[2]), len(lines)) if place else len(lines)
        reason = place[1] if place else str(error).removesuffix(" (at end of document)")
        shown = lines[line - 1].strip(" \t\r")[:60].replace("\xa0", "<no-break space>")
        raise SettingError(
            f"{path}, line {line}: cannot read `{shown}` ({reason}): "
            'write TOML, such as offset = -2.5 or midi = "TR-8", and each key once'
        ) from None


def _check_version(config: Config) -> None:
    version = config.values.get("version", VERSION)
    with config.at("version"):
        if type(version) is int and version > VERSION:
            raise SettingError(f"format version {version} is from a newer rtbeat: upgrade rtbeat")
        if type(version) is not int or version < 1:
            raise SettingError(f"version is {version!r}: write version = {VERSION}")


def _check_calibration(config: Config) -> None:
    for device in config.table("calibration"):
        for key, value in config.table("calibration", device).items():
            with config.at("calibration", device, key):
                check_key(key, CALIBRATION_KEYS, "move it above the first [table]")
                if type(value) not in (int, float):
                    raise SettingError(f"{key} is {value!r}: give a number of milliseconds")
                check_range(key, value, LATENCY_LIMITS, "ms")


def steady_name(device: str) -> str:
    """Without ALSA's card number, which changes on replugging."""
    return re.sub(r"\s*\(hw:\d+,\d+\)$", "", device)


def _line_of(text: str, keys: Sequence[str | int]) -> int:
    """The line on which `keys` are defined. tomllib keeps none, so ever longer beginnings are parsed."""
    lines = text.split("\n")

    def defined_by(count: int) -> bool:
        for end in range(count, len(lines) + 1):
            try:
                value: Any = tomllib.loads("\n".join(lines[:end]) + "\n")
            except tomllib.TOMLDecodeError:  # cut within a value of several lines
                continue
            for key in keys:
                if isinstance(key, int):  # a place in a list
                    value = dict(enumerate(value))
                if not isinstance(value, dict):
                    break
                if key not in value:
                    return False
                value = value[key]
            break
        return True

    return bisect_left(range(len(lines)), True, key=defined_by)
