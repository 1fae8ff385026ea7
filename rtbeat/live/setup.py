"""The set-up of a run, as the page and OSC change it: inputs, outputs, tracking and the set list."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from rtbeat.audio.source import Source
from rtbeat.config.song import Song
from rtbeat.errors import SettingError, check_choice, check_range
from rtbeat.live.devices import Devices, find_devices
from rtbeat.live.events import Change, SetList
from rtbeat.live.performance import Performance
from rtbeat.midi.messages import CHANNELS as MIDI_CHANNELS
from rtbeat.outputs.protocol import offset_seconds
from rtbeat.outputs.targets import KINDS, OutputFactory, Target, read_target
from rtbeat.outputs.transport import CHANGEABLE, TransportOptions
from rtbeat.settings import Settings

OPTIONS = ("bpm_range", "bpm", "meter", "follow", "level")  # of the tracker
ONLY_ONE = ("link", "click")  # kinds of output
LONGEST_ADDRESS = 200  # characters


class InputChoice(NamedTuple):
    name: str | None = None  # None for the default input
    channel: int | None = None
    pads: bool = False  # `name` is a MIDI input


class Setup:
    """Thread-safe. A change takes effect at once, or raises `RtbeatError` and changes nothing.

    Devices are taken only from the system's own lists, so no path, raw device or command can be given.
    `targets` are the run's outputs by their names. `open_input` makes an unopened source at a given rate;
    without it the input is fixed. `stored` are keys to save besides. Without a `path` nothing is saved.
    `connect_buttons` is told the `footswitch`, a MIDI input, and the source whenever either changes.
    """

    def __init__(
        self,
        performance: Performance,
        settings: Settings,
        factory: OutputFactory,
        targets: Mapping[str, Target],
        *,
        transport: TransportOptions | None = None,
        path: Path | None = None,
        input: InputChoice | None = None,
        open_input: Callable[[InputChoice, int], Source] | None = None,
        footswitch: str | None = None,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        self._performance, self._factory, self._open_input = performance, factory, open_input
        self._stored = dict(stored or {})
        self._devices: Devices | None = None
        self._lock, self._scanning = threading.RLock(), threading.Lock()
        self.settings, self.targets, self.input, self.path = settings, dict(targets), input, path
        self.footswitch, self.transport = footswitch, transport or TransportOptions()
        self.connect_buttons: Callable[[str | None, Source], None] = lambda footswitch, source: None
        self._source = performance.source  # the newest, which the analysis may not have taken up yet
        self.revision = self.saved_revision = 0  # grows with each change, and each save

    @property
    def can_choose_input(self) -> bool:
        return self._open_input is not None

    @property
    def input_channels(self) -> int:
        """How many the input has; 0 until a scan has found it."""
        return _channels(self.input, self._devices) if self._devices and self.input else 0

    @property
    def muted(self) -> list[str]:
        return [output.name for output in self._performance.outputs if output.muted]

    def presets(self) -> dict[str, int | None]:
        """The port on which each OSC preset's program usually listens."""
        return {name: preset.port for name, preset in self._factory.presets().items()}

    def scan(self) -> Devices:
        """Look for devices again, which takes about a second."""
        with self._scanning:
            self._devices = devices = find_devices()
        return devices

    def choose_input(self, choice: InputChoice) -> None:
        if self._open_input is None:
            raise SettingError("this run follows a recording: use `rtbeat listen` for an input")
        devices = self._devices or self.scan()
        if self.input and (choice.name, choice.pads) == (self.input.name, self.input.pads):
            pass  # another channel of an input that may be known by part of its name
        elif choice.pads:
            _check_listed("the MIDI input", choice.name, devices.midi_inputs)
        elif choice.name is not None:
            _check_listed("the input", choice.name, [device.name for device in devices.inputs])
        if choice.channel is not None:
            check_range("the channel", choice.channel, (1, _channels(choice, devices) or 1))
        with self._changing():
            source = self._open_input(choice, self._source.rate)
            self.connect_buttons(self.footswitch, source)  # first, as it may have to let go of the pads' port
            self._performance.replace_source(source)
            self.input, self._source = choice, source

    def choose_footswitch(self, name: str | None) -> None:
        if name is not None:
            _check_listed("the MIDI input", name, (self._devices or self.scan()).midi_inputs)
        with self._changing():
            self.connect_buttons(name, self._source)
            self.footswitch = name

    def add_output(self, kind: str, address: str) -> None:
        check_choice("the kind of output", kind, [kind for kind in KINDS if kind != "midi-raw"])
        if len(address) > LONGEST_ADDRESS:
            raise SettingError(f"the address is over {LONGEST_ADDRESS} characters: give HOST:PORT")
        if kind in ("midi", "click"):
            devices = self._devices or self.scan()
            _check_listed("the device", address, devices.midi_outputs if kind == "midi" else devices.outputs)
        target = Target(kind, address) if kind in ("midi", "click") else read_target(kind, address.strip())
        output = self._factory.make(target)
        with self._changing():
            if kind in ONLY_ONE and any(other.kind == kind for other in self.targets.values()):
                raise SettingError(f"there can be one {kind}: remove the other first")
            self._performance.outputs.add(output)
            self.targets = self.targets | {output.name: target}

    def remove_output(self, name: str) -> None:
        with self._changing(name):
            self._performance.outputs.remove(name)
            self.targets = {other: target for other, target in self.targets.items() if other != name}

    def mute(self, name: str, muted: bool) -> None:
        with self._changing(name):
            self._performance.outputs.mute(name, muted)

    def trim(self, name: str, milliseconds: float) -> None:
        """Set the output's own offset."""
        offset = offset_seconds(milliseconds)
        with self._changing(name):
            self._performance.outputs.trim(name, offset)
            self.targets = self.targets | {name: replace(self.targets[name], offset=offset)}

    def change(self, options: Mapping[str, Any]) -> None:
        """Set some of the `OPTIONS`; None restores the default. A range drops a tempo that it excludes."""
        for name in options:
            check_choice("the option", name, OPTIONS)
        changes = {
            name: getattr(Settings, name) if value is None else value for name, value in options.items()
        }
        with self._changing():
            if "bpm_range" in changes and "bpm" not in changes and self.settings.bpm:
                low, high = Settings(bpm_range=changes["bpm_range"]).bpm_range
                changes |= {} if low <= self.settings.bpm <= high else {"bpm": None}
            self.settings = replace(self.settings, **changes)
            self._performance.post(Change({name: getattr(self.settings, name) for name in changes}))

    def change_clock(self, options: Mapping[str, Any]) -> None:
        """Set `realign` or `clock`."""
        for name in options:
            check_choice("the option", name, CHANGEABLE)
        with self._changing():
            self.transport = replace(self.transport, **options)
            self._performance.post(Change(dict(options)))

    def load_songs(self, songs: list[Song]) -> None:
        """Replace the set list; an empty one removes it. In the middle of a set, the chosen song stays so."""
        with self._changing():
            place = self._performance.status().set_list
            title = place.song.title if place.song and place.current else None
            same = [index for index, song in enumerate(songs) if song.title == title]
            index = min(same, key=lambda index: abs(index - place.current), default=0)
            self._performance.post(SetList(tuple(songs), index))
            self._stored |= {"setlist": None, "songs": [song.fields() for song in songs] or None}

    def save(self) -> None:
        from rtbeat.config.saving import save_settings

        if self.path is None:
            raise SettingError("this run has no settings file: start it without --no-config")
        with self._lock:
            defaults = _option_keys(Settings(), TransportOptions()) | _output_keys([], [])
            values = self._input_keys() | {"control-midi": self.footswitch}
            values |= _option_keys(self.settings, self.transport)
            values |= _output_keys(list(self.targets.values()), self.muted)
            save_settings(self.path, values | self._stored, defaults)
            self.saved_revision = self.revision = self.revision + 1

    @contextmanager
    def _changing(self, output: str | None = None) -> Iterator[None]:
        with self._lock:
            if output is not None and output not in self.targets:
                raise SettingError(f"there is no output called {output!r} any more: choose another")
            yield
            self.revision += 1

    def _input_keys(self) -> dict[str, Any]:
        if self.input is None:
            return {}
        name, channel, pads = self.input
        chosen = {"input-midi" if pads else "input": name, "channel": channel}
        return dict.fromkeys(("input", "system-audio", "input-midi")) | chosen


def _channels(choice: InputChoice, devices: Devices) -> int:
    return MIDI_CHANNELS if choice.pads else devices.channels_of(choice.name)


def _check_listed(what: str, name: object, names: list[str]) -> None:
    if name not in names:
        raise SettingError(f"{what} {name!r} is not there: plug it in, and look for devices again")


def _option_keys(settings: Settings, transport: TransportOptions) -> dict[str, Any]:
    values = {name.replace("_", "-"): getattr(settings, name) for name in OPTIONS}
    values |= {name: getattr(transport, name) for name in CHANGEABLE}
    return values | {
        "bpm": settings.bpm and _tidy(settings.bpm),
        "bpm-range": list(map(_tidy, settings.bpm_range)),
    }


def _output_keys(targets: list[Target], muted: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {
        kind: [target.text for target in targets if target.kind == kind] or None for kind in KINDS
    }
    link = next((target for target in targets if target.kind == "link"), None)
    values |= {"link": link is not None, "link-offset": _tidy(link.offset * 1000) if link else 0}
    return values | {"click": values["click"] and values["click"][0], "muted": muted or None}


def _tidy(number: float) -> float:
    """As a person would write it."""
    return round(number) if round(number, 2) == round(number) else round(number, 2)
