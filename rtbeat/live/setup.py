"""The set-up of a run, as the page and OSC change it: inputs, outputs, tracking and the set list."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from rtbeat.audio.source import Source
from rtbeat.config.song import Song
from rtbeat.errors import SettingError, check_choice, check_range
from rtbeat.live.devices import Devices, find_devices
from rtbeat.live.events import Configure, SetList
from rtbeat.live.options import LIVE_OPTIONS, OPTIONS, among
from rtbeat.live.performance import Performance
from rtbeat.midi.messages import CHANNELS as MIDI_CHANNELS
from rtbeat.outputs.kinds import KINDS, Shared
from rtbeat.outputs.protocol import OFFSET
from rtbeat.outputs.targets import Target, read_target, values_of
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings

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
        shared: Shared,
        targets: Mapping[str, Target],
        *,
        transport: TransportOptions | None = None,
        path: Path | None = None,
        input: InputChoice | None = None,
        open_input: Callable[[InputChoice, int], Source] | None = None,
        footswitch: str | None = None,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        self._performance, self._shared, self._open_input = performance, shared, open_input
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

    def live_values(self) -> dict[str, Any]:
        values = asdict(self.settings) | asdict(self.transport)
        return {name: values[name] for name in LIVE_OPTIONS}

    def presets(self) -> dict[str, int | None]:
        """The port on which each OSC preset's program usually listens."""
        return {name: preset.port for name, preset in self._shared.presets().items()}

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
        check_choice(
            "the kind of output", kind, [key for key, each in KINDS.items() if each.address != "path"]
        )
        if len(address) > LONGEST_ADDRESS:
            raise SettingError(f"the address is over {LONGEST_ADDRESS} characters: give HOST:PORT")
        if (takes := KINDS[kind].address) in ("midi", "audio"):
            devices = self._devices or self.scan()
            _check_listed("the device", address, devices.midi_outputs if takes == "midi" else devices.outputs)
            target = Target(kind, address)
        else:
            target = read_target(kind, address.strip())
        output = target.make(self._shared)
        with self._changing():
            if KINDS[kind].single and any(other.kind == kind for other in self.targets.values()):
                raise SettingError(f"there can be one {kind}: remove the other first")
            self._performance.outputs.add(output)
            self.targets = self.targets | {output.name: target}

    def change_output(self, name: str, written: Mapping[str, object]) -> None:
        """Set options of the output's own, by their keys. It is closed and opened again with them."""
        with self._changing(name):
            target = self.targets[name].with_options(written)
            if target != self.targets[name]:
                self._performance.outputs.replace(target.make(self._shared))
                self.targets = self.targets | {name: target}

    def remove_output(self, name: str) -> None:
        with self._changing(name):
            self._performance.outputs.remove(name)
            self.targets = {other: target for other, target in self.targets.items() if other != name}

    def mute(self, name: str, muted: bool) -> None:
        with self._changing(name):
            self._performance.outputs.mute(name, muted)

    def trim(self, name: str, milliseconds: float) -> None:
        """Set the output's own offset."""
        offset = OFFSET.read("the offset", milliseconds)
        with self._changing(name):
            self._performance.outputs.trim(name, offset)
            self.targets = self.targets | {name: replace(self.targets[name], offset=offset)}

    def change(self, written: Mapping[str, object]) -> None:
        """Set `LIVE_OPTIONS`, by name; None restores the default. A range drops a tempo that it excludes."""
        for name in written:
            check_choice("the option", name, LIVE_OPTIONS)
        changes = {name: LIVE_OPTIONS[name].read(value) for name, value in written.items()}
        with self._changing():
            if "bpm_range" in changes and "bpm" not in changes and self.settings.bpm:
                low, high = changes["bpm_range"]
                changes |= {} if low <= self.settings.bpm <= high else {"bpm": None}
            self.settings, self.transport = (
                replace(self.settings, **among(Settings, changes)),
                replace(self.transport, **among(TransportOptions, changes)),
            )
            self._performance.post(Configure(changes))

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
            values = self._input_values() | {"control_midi": self.footswitch} | self.live_values()
            values |= values_of(list(self.targets.values())) | {"muted": self.muted}
            written = {OPTIONS[name].key: OPTIONS[name].write(value) for name, value in values.items()}
            defaults = {option.key: option.write(option.default) for option in OPTIONS.values()}
            save_settings(self.path, written | self._stored, defaults)
            self.saved_revision = self.revision = self.revision + 1

    @contextmanager
    def _changing(self, output: str | None = None) -> Iterator[None]:
        with self._lock:
            if output is not None and output not in self.targets:
                raise SettingError(f"there is no output called {output!r} any more: choose another")
            yield
            self.revision += 1

    def _input_values(self) -> dict[str, Any]:
        if self.input is None:
            return {}
        name, channel, pads = self.input
        chosen = {"input_midi" if pads else "input": name, "channel": channel}
        return dict.fromkeys(("input", "system_audio", "input_midi")) | chosen


def _channels(choice: InputChoice, devices: Devices) -> int:
    return MIDI_CHANNELS if choice.pads else devices.channels_of(choice.name)


def _check_listed(what: str, name: object, names: list[str]) -> None:
    if name not in names:
        raise SettingError(f"{what} {name!r} is not there: plug it in, and look for devices again")
