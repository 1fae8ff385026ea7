"""MIDI messages to button presses, without any I/O."""

import math
from collections.abc import Mapping, Sequence

from rtbeat.config.buttons import SONG, Action, Binding, song_button
from rtbeat.controls.panel import Panel
from rtbeat.midi.messages import CONTROLLER, MAX_DATA, NOTE_OFF, NOTE_ON, PROGRAM_CHANGE, split_status

KINDS = {NOTE_OFF: "note", NOTE_ON: "note", CONTROLLER: "cc", PROGRAM_CHANGE: "program"}
SWITCH_ON = 64  # the lowest controller value that means "down"
BOUNCE_TIME = 0.06  # seconds in which a second press is the switch's contacts, not the foot


class Switches:
    def __init__(self, bindings: Mapping[Binding, Action], panel: Panel) -> None:
        self._bindings = bindings
        self._panel = panel
        self._values: dict[Binding, int] = {}
        self._pressed_at: dict[Binding, float] = {}

    def take(self, message: Sequence[int], time: float) -> None:
        """Act on one whole MIDI message that arrived at host `time`."""
        status, channel = split_status(message[0] if message else 0)
        kind = KINDS.get(status)
        if kind is None:
            return  # clock, pitch bend and the like are not mistakes
        if len(message) != (2 if kind == "program" else 3) or max(message[1:]) > MAX_DATA:
            self._panel.drop()
            return
        number = message[1]
        numbers = (number, None)
        fitting = (
            b
            for b in self._bindings
            if b.kind == kind and b.number in numbers and b.channel in (None, channel)
        )
        binding = max(fitting, key=lambda b: (b.number is not None, b.channel or 0), default=None)
        if binding is None:
            self._panel.remark = f"MIDI {kind} {number} channel {channel} presses no button"
        elif (action := self._bindings[binding]) == SONG:
            self._panel.remark = f"MIDI {kind} {number} channel {channel} means song {number + 1}"
            self._panel.press("midi", song_button(number + 1), time)
        elif (
            self._is_press(binding, message) and time - self._pressed_at.get(binding, -math.inf) > BOUNCE_TIME
        ):
            self._pressed_at[binding] = time
            self._panel.remark = ""
            self._panel.press("midi", action, time)

    def _is_press(self, binding: Binding, message: Sequence[int]) -> bool:
        if binding.kind == "program":
            return True
        if binding.kind == "note":
            return binding.latching or (split_status(message[0])[0] != NOTE_OFF and message[2] > 0)
        before, value = self._values.get(binding), message[2]
        self._values[binding] = value
        down = value >= SWITCH_ON
        if before is None or down != (before >= SWITCH_ON):
            return down or binding.latching
        # A pedal that sweeps through its values presses once; a switch that only ever says "down", each time.
        return down and value == before
