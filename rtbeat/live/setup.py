"""The set-up of a run, as the page and OSC change it: inputs, outputs, tracking and songs."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from rtbeat.audio.source import Source
from rtbeat.config.song import Song
from rtbeat.errors import SettingError, check_choice
from rtbeat.live.assembly import shared_of, twice
from rtbeat.live.devices import Devices, InputChoice, check_listed, find_devices
from rtbeat.live.events import Configure, SetList
from rtbeat.live.live_book import LiveBook, default_folder
from rtbeat.live.options import LIVE_OPTIONS, OPTIONS, Options, among
from rtbeat.live.performance import Performance
from rtbeat.live.twins import twin_of
from rtbeat.outputs.kinds import KINDS
from rtbeat.outputs.protocol import OFFSET
from rtbeat.outputs.targets import Target, read_target, values_of
from rtbeat.outputs.transport import TransportOptions
from rtbeat.settings import Settings

__all__ = ["InputChoice", "Setup"]

LONGEST_ADDRESS = 200  # characters
OF_LIST = ("setlist", "songs")  # the keys that hold the set list
SOUNDING = ("midi", "path", "audio", "none")  # the addresses of the kinds that can make a sound
MOST_UNDONE = 20  # removals that are remembered


class Setup:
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

        self._performance, self._shared, self._open_input = performance, shared_of(options), open_input
        self.settings, self.transport, self.path = options.tracker, options.transport, options.config.path
        self.targets, self.songs, self.book, self.input = dict(targets), tuple(songs), book, input
        self.footswitch, self.lights = options.control_midi, options.lights
        self.connect_buttons: Callable[[str | None, Source], None] = lambda footswitch, source: None
        self._source = performance.source  # the newest, which the analysis may not have taken up yet
        self._short_buffer = self._wants_levels
        self._devices: Devices | None = None
        self._lock, self._scanning = threading.RLock(), threading.Lock()
        self._undoings: deque[tuple[str, Callable[[], object]]] = deque(maxlen=MOST_UNDONE)
        self._changes = self.saved_revision = 0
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

    @property
    def muted(self) -> list[str]:
        return [output.name for output in self._performance.outputs if output.muted]

    @property
    def undoable(self) -> str | None:
        """What `undo` would take back."""
        return next((what for what, _ in reversed(self._undoings.copy())), None)

    def live_values(self) -> dict[str, Any]:
        """Those in force: a song's own, where it has them."""
        conductor = self._performance.conductor
        return self._base_values() | (conductor.tracker.song_settings.own if conductor else {})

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
        self._scanned().check_input(choice, self.input)
        with self._changing():
            self._take_input(choice)

    def choose_footswitch(self, name: str | None) -> None:
        if name is not None:
            check_listed("the MIDI input", name, self._scanned().midi_inputs)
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
            check_listed("the device", address, self._scanned().outputs_for(takes))
            target = Target(kind, address)
        else:
            target = read_target(kind, address.strip())
        with self._changing():
            self._add(target)

    def change_output(self, name: str, written: Mapping[str, object]) -> None:
        """Set options of the output's own, by their keys. It is closed and opened again with them."""
        with self._changing(name):
            target = self.targets[name].with_options(written)
            if target != self.targets[name]:
                self._performance.outputs.replace(target.make(self._shared))
                self.targets = self.targets | {name: target}

    def remove_output(self, name: str) -> None:
        with self._changing(name):
            target, muted, order = self.targets[name], name in self.muted, list(self.targets)
            self._performance.outputs.remove(name)
            self.targets = {other: each for other, each in self.targets.items() if other != name}

            def put_back() -> None:
                self._add(target, muted=muted)
                self.targets = {
                    each: self.targets[each] for each in order if each in self.targets
                } | self.targets

            self._undoings.append((f"Removed {name}", put_back))

    def mute(self, name: str, muted: bool) -> None:
        with self._changing(name):
            self._performance.outputs.mute(name, muted)

    def trim(self, name: str, milliseconds: float) -> None:
        """Set the output's own offset."""
        offset = OFFSET.read("the offset", milliseconds)
        with self._changing(name):
            self._performance.outputs.trim(name, offset)
            self.targets = self.targets | {name: replace(self.targets[name], offset=offset)}

    def check_sound(self, name: str | None = None) -> None:
        """Have one output play four bars, or all that can be heard. `Status.sound_check` tells the rest."""
        with self._changing(name):
            status, unmuted = self._performance.status(), self.targets.keys() - self.muted
            heard = [
                each
                for each, target in self.targets.items()
                if KINDS[target.kind].address in SOUNDING and target.kind != "mtc"
            ]
            if not (names := tuple(each for each in ([name] if name else heard) if each in unmuted)):
                raise SettingError("there is no machine to play: add an output, or unmute it")
            if self._source.recorded:
                raise SettingError("the sound check needs a microphone: choose an audio input")
            if status.timeline and status.playing:
                raise SettingError("a song is being played: run the sound check while the band is silent")
            self._performance.check_sound(names)
            self._performance.settle()

    def end_sound_check(self) -> None:
        """Cancel it, or forget its result."""
        self._performance.check_sound(())
        self._performance.settle()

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

    def load_songs(self, songs: Sequence[Song], index: int | None = None) -> None:
        """Replace the set list; an empty one removes it. In the middle of a set, the chosen song stays so.

        An edit of the list gives the `index` at which the chosen song now is, and is not for `undo`.
        """
        with self._changing():
            status, stored, old = self._performance.status(), self._stored, self.songs
            current = status.set_list.current if status.offered is None else status.offered
            if index is None and old and tuple(songs) != old:
                before = SetList(old, current, status.offered is not None)
                what = f"{'Changed' if songs else 'Removed'} the set list"
                self._undoings.append((what, lambda: self._load(before, stored)))
            if index is None or status.offered is not None:
                has_begun = (
                    current > 0 or (status.timeline and not status.armed) or status.offered is not None
                )
                title = old[current].title if has_begun and 0 <= current < len(old) else None
                same = [number for number, song in enumerate(songs) if song.title == title]
                index = min(same, key=lambda number: abs(number - current), default=-1)
            event = SetList(tuple(songs), index, status.offered is not None)
            self._load(event, {"setlist": None, "songs": [song.fields() for song in songs] or None})

    def learn_songs(self, learning: bool) -> None:
        """A run without a songbook gets one in the usual place."""
        with self._changing():
            if learning and not self.settings.model:
                raise SettingError("songs are learned with the model: start rtbeat without --no-model")
            if learning and self.book.folder is None:
                self.book.open(folder := default_folder(), create=True)
                self._stored = self._stored | {"songbook": str(folder)}
            self.book.learn(learning)

    def recognise_songs(self, recognise: bool) -> None:
        with self._changing():
            self.book.configure(recognise=recognise)

    def forget_song(self, title: str) -> None:
        with self._changing():
            song = self.book.forget(title)
            self._undoings.append((f"Forgot {song.title}", lambda: self.book.restore(song)))

    def undo(self) -> None:
        """Take back the last removal. One that can no longer be taken back is dropped, with the reason."""
        with self._changing():
            if not self._undoings:
                raise SettingError("there is nothing to undo")
            self._undoings.pop()[1]()

    def save(self) -> None:
        with self._changing():
            self._file.save(self._written())
            self.saved_revision = self.revision + 1

    @contextmanager
    def _changing(self, output: str | None = None) -> Iterator[None]:
        with self._lock:
            if output is not None and output not in self.targets:
                raise SettingError(f"there is no output called {output!r} any more: choose another")
            try:
                yield
                if self._short_buffer != self._wants_levels and self.input and not self.input.pads:
                    self._take_input(self.input)
                self._changes += 1
            finally:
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

    def _add(self, target: Target, *, muted: bool = False) -> None:
        output, kind = target.make(self._shared), target.kind
        if twin := twin_of(
            output.name, target, self.targets, lambda takes: self._scanned().outputs_for(takes)
        ):
            raise twice(output.name, twin)
        if KINDS[kind].single and any(other.kind == kind for other in self.targets.values()):
            raise SettingError(f"there can be one {kind}: remove the other first")
        self._performance.outputs.add(output, muted=muted)
        self.targets = self.targets | {output.name: target}

    def _send_transport(self, sends: bool) -> None:
        """An output is made with or without Start and Stop."""
        if sends != self._shared.transport:
            shared, outputs = replace(self._shared, transport=sends), self._performance.outputs
            made = {name: target.make(shared) for name, target in self.targets.items()}
            for process in list(outputs):
                if made[process.name].has_transport != process.output.has_transport:
                    outputs.replace(made[process.name])
            self._shared = shared

    def _load(self, event: SetList, stored: Mapping[str, Any]) -> None:
        self._stored = self._stored | {key: stored[key] for key in OF_LIST}
        self.songs = event.songs
        self._performance.post(event)
        self._performance.settle()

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
