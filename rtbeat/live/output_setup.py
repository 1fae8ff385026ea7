"""The part of a set-up that adds, changes, removes and tries outputs."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache

from rtbeat.errors import SettingError, check_choice
from rtbeat.live.assembly import twice
from rtbeat.live.changes import Changes
from rtbeat.live.devices import Devices, check_listed
from rtbeat.live.faults import Subject
from rtbeat.live.twins import twin_of
from rtbeat.outputs.kinds import KINDS, Shared
from rtbeat.outputs.protocol import OFFSET
from rtbeat.outputs.targets import Target, read_target

NEWS_TIME = 60.0  # seconds for which the views show that an output has been removed
LONGEST_ADDRESS = 200  # characters


class OutputSetup(Changes):
    """`targets` are the run's outputs by their names."""

    targets: dict[str, Target]
    _shared: Shared
    _scanned_devices: Callable[[], Devices]
    _missing: frozenset[str] = frozenset()  # the names of those that did not work at the last look

    @property
    def muted(self) -> list[str]:
        return [output.name for output in self._performance.outputs if output.muted]

    def presets(self) -> dict[str, int | None]:
        """The port on which each OSC preset's program usually listens."""
        return {name: preset.port for name, preset in self._shared.presets().items()}

    def add_output(self, kind: str, address: str) -> None:
        check_choice(
            "the kind of output", kind, [key for key, each in KINDS.items() if each.address != "path"]
        )
        if len(address) > LONGEST_ADDRESS:
            raise SettingError(f"the address is over {LONGEST_ADDRESS} characters: give HOST:PORT")
        if (takes := KINDS[kind].address) in ("midi", "audio"):
            check_listed("the device", address, self._scanned_devices().outputs_for(takes))
            target = Target(kind, address)
        else:
            target = read_target(kind, address.strip())
        with self._changing():
            self._add(target)

    def change_output(self, name: str, written: Mapping[str, object]) -> None:
        """Set options of the output's own, by their keys. It is closed and opened again with them."""
        with self._changing_output(name):
            target = self.targets[name].with_options(written)
            if target != self.targets[name]:
                self._performance.outputs.replace(target.make(self._shared))
                self.targets = self.targets | {name: target}

    def remove_output(self, name: str) -> None:
        with self._changing_output(name):
            target, muted, order = self.targets[name], name in self.muted, list(self.targets)
            self._performance.outputs.remove(name)
            self.targets = {other: each for other, each in self.targets.items() if other != name}

            def put_back() -> None:
                self._add(target, muted=muted)
                self.targets = {
                    each: self.targets[each] for each in order if each in self.targets
                } | self.targets

            self._undoings.append((f"Removed {name}", put_back))

    def remove_late_twins(self, scan: Callable[[], Devices]) -> None:
        """Call it now and then. Two names are known to mean one device only once that is plugged in."""
        missing = frozenset(output.name for output in self._performance.outputs if output.problem)
        (came, self._missing), targets = (self._missing - missing, missing), self.targets
        listing, kept = cache(lambda takes: scan().outputs_for(takes)), dict[str, Target]()
        if not any(KINDS[targets[name].kind].address in ("midi", "audio") for name in came & targets.keys()):
            return
        for name, target in targets.items():
            if twin := twin_of(name, target, kept, listing):
                with suppress(SettingError):  # the page has removed it meanwhile
                    self.remove_output(name)
                problem = f"removed, as it is {twin} again, which would get everything twice"
                self._performance.faults.set(
                    Subject(name, "output"), problem, time.perf_counter() + NEWS_TIME
                )
            else:
                kept[name] = target

    def mute(self, name: str, muted: bool) -> None:
        with self._changing_output(name):
            self._performance.outputs.mute(name, muted)

    def trim(self, name: str, milliseconds: float) -> None:
        """Set the output's own offset."""
        offset = OFFSET.read("the offset", milliseconds)
        with self._changing_output(name):
            self._performance.outputs.trim(name, offset)
            self.targets = self.targets | {name: replace(self.targets[name], offset=offset)}

    def check_sound(self, name: str | None = None) -> None:
        """Have one output play four bars, or all that can be heard. `Status.sound_check` tells the rest."""
        with self._changing_output(name):
            status, unmuted = self._performance.status(), self.targets.keys() - self.muted
            heard = [each for each, target in self.targets.items() if KINDS[target.kind].sounds]
            if not (names := tuple(each for each in ([name] if name else heard) if each in unmuted)):
                raise SettingError("there is no machine to play: add an output, or unmute it")
            if self._performance.source.recorded:
                raise SettingError("the sound check needs a microphone: choose an audio input")
            if status.timeline and status.playing:
                raise SettingError("a song is being played: run the sound check while the band is silent")
            self._performance.check_sound(names)
            self._performance.settle()

    def end_sound_check(self) -> None:
        """Cancel it, or forget its result."""
        self._performance.check_sound(())
        self._performance.settle()

    def _add(self, target: Target, *, muted: bool = False) -> None:
        output, kind = target.make(self._shared), target.kind
        if twin := twin_of(
            output.name, target, self.targets, lambda takes: self._scanned_devices().outputs_for(takes)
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

    @contextmanager
    def _changing_output(self, name: str | None) -> Iterator[None]:
        with self._changing():
            if name is not None and name not in self.targets:
                raise SettingError(f"there is no output called {name!r} any more: choose another")
            yield
