"""What a run tells the program that it is part of, each thing at its moment."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rtbeat.live.phase import PhaseClock
from rtbeat.outputs.protocol import Cue
from rtbeat.process.delivery_queue import BACKLOG, DeliveryQueue
from rtbeat.timeline import Beat, Levels, TimedEvent

Told = Beat | TimedEvent | Levels


class Callbacks:
    """Each function is called in a thread of its own, and may block. A slow `on_levels` loses levels.

    `offset` makes them later. `wants_sections` asks for each beat's breakdown and phrase.
    """

    def __init__(
        self,
        on_beat: Callable[[Beat], object] | None = None,
        on_event: Callable[[TimedEvent], object] | None = None,
        on_levels: Callable[[Levels], object] | None = None,
        *,
        wants_sections: bool = False,
    ) -> None:
        self._functions: dict[type, Any] = {Beat: on_beat, TimedEvent: on_event, Levels: on_levels}
        self._always_sections = wants_sections
        self.ask_for_lights(False)
        self.phases = PhaseClock(time.perf_counter)
        self.last_beat = 0.0  # host time
        self._queues: dict[type, DeliveryQueue[Told]] = {}
        self._offset, self._failed = 0.0, False

    @property
    def backlog(self) -> int:
        return sum(queue.backlog for queue in self._queues.values())

    @property
    def blocked_for(self) -> float:
        return max((queue.blocked_for for queue in self._queues.values()), default=0.0)

    def start(self, offset: float, fail: Callable[[BaseException], object]) -> None:
        """`fail` gets what a function raises, after which none is called."""

        def deliver(function: Callable[[Told], object], told: Told) -> None:
            try:
                if not self._failed:
                    function(told)
            except BaseException as error:
                self._failed = True
                fail(error)

        self._offset = offset
        self._queues = {
            kind: DeliveryQueue(partial(deliver, function), 1 if kind is Levels else BACKLOG)
            for kind, function in self._functions.items()
            if function
        }

    def ask_for_lights(self, asks: bool) -> None:
        self.wants_levels, self.wants_sections = asks, asks or self._always_sections

    def follow(self, cue: Cue) -> None:
        self.phases.follow(cue.retimed(lambda time: time + self._offset).heard_timeline)

    def post(self, told: Told, host_time: float) -> None:
        if isinstance(told, Beat):
            self.last_beat = host_time
        if queue := self._queues.get(type(told)):
            queue.post(replace(told, time=told.time + self._offset), host_time + self._offset)

    def close(self, timeout: float) -> None:
        self.phases.follow(None)
        for queue in self._queues.values():
            queue.close(timeout)
