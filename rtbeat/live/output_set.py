"""The outputs of a run, which may come and go while it lasts."""

import threading
from collections.abc import Iterator
from functools import partial
from operator import add

from rtbeat.errors import SettingError, check_range
from rtbeat.live.faults import Faults
from rtbeat.live.output_process import OnPress, OutputProcess
from rtbeat.outputs.protocol import OFFSET_LIMITS, Cue, Output
from rtbeat.timeline import Levels, TimedEvent

MOST_OUTPUTS = 32  # each is a process


class OutputSet:
    """Thread-safe. `offset` is added to each output's own. Changing one output touches no other."""

    def __init__(self, faults: Faults, offset: float = 0.0, on_press: OnPress = lambda button: None) -> None:
        self._faults, self.offset, self._on_press = faults, offset, on_press
        self._processes: dict[str, OutputProcess] = {}  # replaced, never changed: readers need no lock
        self._cue = Cue()
        self._auditioned: tuple[str, ...] = ()  # the names of those that a sound check has taken
        self._running = False
        self._cueing = threading.Lock()  # held only for moments, as the analysis takes it
        self._managing = threading.Lock()  # held while a process is started

    def __iter__(self) -> Iterator[OutputProcess]:
        return iter(self._processes.values())

    @property
    def offsets(self) -> list[float]:
        return [self.offset, *(process.offset for process in self)]

    @property
    def takes_levels(self) -> bool:
        return any(process.output.takes_levels and not process.silent for process in self)

    @property
    def takes_sections(self) -> bool:
        return any(process.output.takes_sections and not process.silent for process in self)

    @property
    def click_offset(self) -> float | None:
        """None unless a click is being played."""
        return next(
            (each.offset for each in self if each.output.is_click and not each.silent),
            None,
        )

    def add(self, output: Output, *, muted: bool = False) -> None:
        """Once the set is running, an output that cannot be opened is a fault, and is tried again."""
        with self._managing:
            if output.name in self._processes:
                raise SettingError(
                    f"{output.name} is given twice, and would get everything twice: give it once"
                )
            if len(self._processes) >= MOST_OUTPUTS:
                raise SettingError(f"there can be {MOST_OUTPUTS} outputs: remove one first")
            self._whole_offset(output.name, output.offset)
            self._put(output, muted=muted)

    def replace(self, output: Output) -> None:
        """Put `output` in the place of the one with its name, which says goodbye first."""
        with self._managing:
            old = self._processes[output.name]
            old.forget()
            self._put(output, muted=old.muted)

    def remove(self, name: str) -> None:
        """Returns once the output has said goodbye."""
        with self._managing:
            process = self._processes[name]
            self._processes = {other.name: other for other in self if other is not process}
        process.forget()

    def mute(self, name: str, muted: bool) -> None:
        """A muted output stays open, and from the next bar line behaves as it does between songs."""
        with self._cueing:
            process = self._processes[name]
            process.muted = muted
            process.follow(self._cue)

    def trim(self, name: str, offset: float) -> None:
        with self._managing:
            self._processes[name].trim(self._whole_offset(name, offset))

    def follow(self, cue: Cue) -> None:
        with self._cueing:
            self._cue = cue
            for process in self:
                if process.name not in self._auditioned:
                    process.follow(cue)

    def audition(self, names: tuple[str, ...], cue: Cue) -> None:
        """These outputs follow `cue` without their offsets, and all others the run's again."""
        with self._cueing:
            before, self._auditioned = self._auditioned, names
            for process in self:
                if process.name in names:
                    process.follow(cue.retimed(partial(add, -process.offset)))
                elif process.name in before:
                    process.follow(self._cue)

    def announce(self, event: TimedEvent) -> None:
        for process in self:
            process.announce(event)

    def show_levels(self, levels: Levels) -> None:
        for process in self:
            process.show_levels(levels)

    def start(self) -> None:
        with self._managing:
            self._running = True
            for process in self:
                process.start()

    def supervise(self) -> None:
        with self._managing:
            for process in self:
                if self._running:
                    process.supervise()

    def dismiss(self) -> None:
        """Let all say goodbye at once; `close` then waits for them."""
        self._running = False
        for process in self:
            process.dismiss()

    def close(self) -> None:
        with self._managing:
            self.dismiss()
            for process in self:
                process.close()

    def _put(self, output: Output, *, muted: bool) -> None:
        process = OutputProcess(output, self._faults, self.offset, self._on_press)
        with self._cueing:
            process.muted = muted
            process.follow(self._cue)
            self._processes = self._processes | {output.name: process}
        if self._running:
            process.start()

    def _whole_offset(self, name: str, own: float) -> float:
        check_range(f"the whole offset of {name}", round((self.offset + own) * 1000), OFFSET_LIMITS, "ms")
        return self.offset + own
