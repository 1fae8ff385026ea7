"""The set-up of a run, as the page and OSC change it: inputs, outputs, tracking and songs."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from rtbeat.audio.source import Source
from rtbeat.config.song import Song
from rtbeat.errors import SettingError, check_choice
from rtbeat.live.assembly import shared_of
from rtbeat.live.devices import Devices, InputChoice, check_listed, find_devices
from rtbeat.live.events import Configure
from rtbeat.live.live_book import LiveBook
from rtbeat.live.options import LIVE_OPTIONS, OPTIONS, Options, among
from rtbeat.live.output_setup import OutputSetup
from rtbeat.live.performance import Performance
from rtbeat.live.song_setup import OF_LIST, SongSetup
from rtbeat.outputs.targets import Target, values_of
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings

__all__ = ["InputChoice", "Setup"]


class Setup(OutputSetup, SongSetup):
    """Thread-safe. A change takes effect at once, or raises `RtbeatError` and changes nothing.

    Devices are taken only from the system's own lists, so no path, raw device or command can be given.
    `targets` are the run's outputs by their names. `open_input` makes an unopened source at a given rate,
    with a short buffer if levels are wanted; without it the input is fixed.
    `connect_buttons` is told the `footswitch`, a MIDI input, and the source whenever either changes.
    """

    def __init__(
        self,
        performance: Performance,
        options: Options,
        targets: Mapping[str, Target],
        songs: Sequence[Song],
        book: LiveBook,
        *,
        input: InputChoice | None = None,
        open_input: Callable[[InputChoice, int, bool], Source] | None = None,
    ) -> None:
        from rtbeat.config.saving import SettingsFile

        super().__init__(performance)
        self._shared, self._open_input = shared_of(options), open_input
        self.settings, self.transport, self.path = options.tracker, options.transport, options.config.path
        self.targets, self.songs, self.book, self.input = dict(targets), tuple(songs), book, input
        self.footswitch, self.lights = options.control_midi, options.lights
        self.connect_buttons: Callable[[str | None, Source], None] = lambda footswitch, source: None
        self._source = performance.source  # the newest, which the analysis may not have taken up yet
        self._short_buffer = self._wants_levels
        self._devices: Devices | None = None
        self._scanning, self._scanned_devices = threading.Lock(), self._scanned
        self.saved_revision = 0
        typed = {name: options.path_of(name) for name in ("setlist", "songbook") if name in options.typed}
        self._stored: dict[str, Any] = {key: options.config.values.get(key) for key in OF_LIST}
        self._stored |= {name: str(path.absolute()) for name, path in typed.items() if path}
        self._file = SettingsFile(options.config, OPTIONS.values(), self._written(), options.typed)
        self.unsaved: list[str] = []  # the keys of the settings file that Save would change

    @property
    def revision(self) -> int:
        """It grows with each change and each save, and when a song is chosen or learned."""
        conductor = self._performance.conductor
        return self._changes + self.book.revision + (conductor.choice.choices if conductor else 0)

    @property
    def can_choose_input(self) -> bool:
        return self._open_input is not None

    @property
    def input_channels(self) -> int:
        """How many the input has; 0 until a scan has found it."""
        return self._devices.channels_for(self.input) if self._devices and self.input else 0

    def live_values(self) -> dict[str, Any]:
        """Those in force: a song's own, where it has them."""
        conductor = self._performance.conductor
        return self._base_values() | (conductor.tracker.song_settings.own if conductor else {})

    def scan(self) -> Devices:
        """Look for devices again, which takes about a second."""
        with self._scanning:
            self._devices = devices = find_devices()
        return devices

    def choose_input(self, choice: InputChoice) -> None:
        if self._open_input is None:
            raise SettingError("this run follows a recording: use `rtbeat listen` for an input")
        self._scanned().check_input(choice, self.input)
        with self._changing():
            self._take_input(choice)

    def choose_footswitch(self, name: str | None) -> None:
        if name is not None:
            check_listed("the MIDI input", name, self._scanned().midi_inputs)
        with self._changing():
            self.connect_buttons(name, self._source)
            self.footswitch = name

    def show_lights(self, lights: bool) -> None:
        with self._changing():
            self.lights = lights
            self._performance.callbacks.ask_for_lights(lights)

    def change(self, written: Mapping[str, object]) -> None:
        """Set `LIVE_OPTIONS`, by name; None restores the default. A range drops a tempo that it excludes."""
        for name in written:
            check_choice("the option", name, LIVE_OPTIONS)
        changes = {name: LIVE_OPTIONS[name].read(value) for name, value in written.items()}
        with self._changing():
            if "bpm_range" in changes and "bpm" not in changes and self.settings.bpm:
                low, high = changes["bpm_range"]
                changes |= {} if low <= self.settings.bpm <= high else {"bpm": None}
            settings = replace(self.settings, **among(Settings, changes))
            transport = replace(self.transport, **among(TransportOptions, changes))
            self._send_transport(transport.mode != "off")
            self.settings, self.transport = settings, transport
            self._performance.post(Configure(changes))
            self._performance.settle()

    def save(self) -> None:
        with self._changing():
            self._file.save(self._written())
            self.saved_revision = self.revision + 1

    def _changed(self) -> None:
        if self._short_buffer != self._wants_levels and self.input and not self.input.pads:
            self._take_input(self.input)
        self.unsaved = self._file.unsaved(self._written())

    @property
    def _wants_levels(self) -> bool:
        return self.lights or any(each.output.takes_levels for each in self._performance.outputs)

    def _scanned(self) -> Devices:
        return self._devices or self.scan()

    def _take_input(self, choice: InputChoice) -> None:
        assert self._open_input
        source = self._open_input(choice, self._source.rate, self._wants_levels)
        self.connect_buttons(self.footswitch, source)  # first, as it may have to let go of the pads' port
        self._performance.replace_source(source)
        self.book.configure(pads=choice.pads)
        self.input, self._source, self._short_buffer = choice, source, self._wants_levels

    def _base_values(self) -> dict[str, Any]:
        values = asdict(self.settings) | asdict(self.transport)
        return {name: values[name] for name in LIVE_OPTIONS}

    def _written(self) -> dict[str, Any]:
        values = (self.input.values() if self.input else {}) | self._base_values()
        values |= values_of(list(self.targets.values())) | {"muted": self.muted, "lights": self.lights}
        values |= {"control_midi": self.footswitch, "recognise": self.book.recognise}
        return {
            OPTIONS[name].key: OPTIONS[name].write(value) for name, value in values.items()
        } | self._stored
