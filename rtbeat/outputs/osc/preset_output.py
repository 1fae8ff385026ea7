"""OSC in another program's own words, as a preset describes them."""

import math

from rtbeat.outputs.osc.native import cue_packet, packet
from rtbeat.outputs.osc.presets import FIELDS, LEVEL_FIELDS, TEXT_FIELDS, Preset, Value
from rtbeat.outputs.osc.remote_clock import RemoteClock
from rtbeat.outputs.osc.udp import UdpPort
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.outputs.subdivisions import Subdivisions
from rtbeat.timeline import USUAL_METER, Beat, Levels, TimedEvent, Timeline

FRAME_RATE = 60  # "frame" messages a second
LONGEST_WAIT = 0.25  # beats for which the phase stands still rather than step back
LAST_PHASE = 1 - 2**-24  # anything nearer to 1 would be sent as 1


class PresetMessages:
    """The packets that a preset asks for as the prediction changes, without any I/O."""

    def __init__(self, preset: Preset) -> None:
        self._messages = preset.messages
        self._cue = Cue()
        self._remote = RemoteClock()
        self._subdivisions = {
            per_beat: Subdivisions(per_beat) for per_beat in {1, *(m.per_beat for m in self._messages)}
        }
        self._wants_frames = any(message.on == "frame" for message in self._messages)
        self._next_frame = math.inf
        self._shown = -math.inf  # the count, with its phase, in the last frame
        self._fields: dict[str, Value] = {name: "" if name in TEXT_FIELDS else 0 for name in FIELDS}
        self._fields |= dict.fromkeys((*LEVEL_FIELDS, "song-time"), 0.0)
        self._started = False

    def follow(self, cue: Cue, now: float) -> list[bytes]:
        old, new, self._cue = self._cue.timeline, cue.timeline, cue
        for subdivisions in self._subdivisions.values():
            subdivisions.follow(new, now)
        if new:  # ahead of its beat, on which an event may name it first
            self._fields["title"] = new.anchor.title or ""
        if new is None or old is None or old.song != new.song:
            self._remote = RemoteClock()
            self._next_frame = max(now, new.anchor.time) if new and self._wants_frames else math.inf
        if self._started and not (cue.entry and new):
            self._started = False
            return self._packets("stop")
        return []

    def due(self) -> float | None:
        times = [
            time for subdivisions in self._subdivisions.values() if (time := subdivisions.due()) is not None
        ]
        return min(self._next_frame, *times) if times else None

    def take(self, now: float) -> list[bytes]:
        timeline = self._cue.timeline
        if timeline is None:
            return []
        packets = []
        for per_beat, subdivisions in sorted(self._subdivisions.items()):
            due = subdivisions.due()
            if due is None or due > now or not (subdivision := subdivisions.take(now)):
                continue
            self._describe(timeline, subdivision.beat.count, subdivision.part / per_beat, subdivision.part)
            if per_beat == 1:
                if subdivision.beat.count == timeline.anchor.count:
                    self._describe_beat(timeline.anchor)
                packets += [data for on in self._occasions(subdivision.beat) for data in self._packets(on)]
            packets += self._packets("beat", per_beat)
        if self._next_frame <= now:
            packets += self._frame(timeline, now)
        return packets

    def announce(self, event: TimedEvent) -> list[bytes]:
        if event.kind == "section":
            self._fields["section"] = event.name
        elif event.kind in ("breakdown", "breakdown-end", "drop"):
            self._fields["breakdown"] = int(event.kind == "breakdown")
        elif event.kind == "phrase":
            self._fields["phrase"] = 1
        return self._packets(event.kind)

    def show_levels(self, levels: Levels) -> list[bytes]:
        self._fields |= {name: float(getattr(levels, name)) for name in LEVEL_FIELDS}
        return self._packets("levels")

    def _occasions(self, beat: Beat) -> list[str]:
        entry = self._cue.entry
        starts = entry is not None and not self._started and beat.count >= entry.count
        self._started |= starts
        happens = {
            "tempo": self._remote.needs_tempo(beat),
            "sync": self._remote.needs_sync(beat),
            "start": starts,
            "bar": beat.position == 1,
        }
        return [on for on, does in happens.items() if does]

    def _frame(self, timeline: Timeline, now: float) -> list[bytes]:
        self._next_frame = max(self._next_frame + 1 / FRAME_RATE, now + 0.5 / FRAME_RATE)
        count = timeline.count_at(now)
        if not count < self._shown < count + LONGEST_WAIT:
            self._shown = count
        self._describe(timeline, math.floor(self._shown), self._shown % 1, 0)
        return self._packets("frame")

    def _describe(self, timeline: Timeline, count: int, phase: float, part: int) -> None:
        position, meter = timeline.position_at(count), timeline.anchor.meter
        in_bar = (position - 1 + phase) / meter if position and meter else (count + phase) / USUAL_METER % 1
        self._fields |= {
            "bpm": float(timeline.bpm),
            "confidence": float(timeline.anchor.confidence),
            "count": count,
            "position": position or 0,
            "meter": meter or 0,
            "part": part,
            "phase": min(phase, LAST_PHASE),
            "bar-phase": min(in_bar, LAST_PHASE),
        }

    def _describe_beat(self, beat: Beat) -> None:
        self._fields |= {
            "section": beat.section or "",
            "bar": beat.bar or 0,
            "song-time": float(beat.song_time or 0),
            "breakdown": int(bool(beat.breakdown)),
            "phrase": beat.phrase or 0,
        }

    def _packets(self, on: str, per_beat: int = 1) -> list[bytes]:
        filled = (m.fill(self._fields) for m in self._messages if (m.on, m.per_beat) == (on, per_beat))
        return [packet(address, *values) for address, values in filled]


class PresetOutput(Output):
    def __init__(
        self, preset: Preset, host: str, port: int, offset: float = 0.0, *, cues: bool = False
    ) -> None:
        self.name = f"{preset.name} {host}:{port}"
        self.offset, self._cues = offset, cues
        self.takes_levels = preset.uses("levels", "silence", "silence-end", *LEVEL_FIELDS)
        self.takes_sections = preset.uses("breakdown", "breakdown-end", "drop", "phrase")
        self._port = UdpPort(host, port)
        self._messages = PresetMessages(preset)

    def open(self) -> None:
        self._port.open()

    def follow(self, cue: Cue, now: float) -> None:
        self._send(self._messages.follow(cue, now))

    def announce(self, event: TimedEvent, now: float) -> None:
        self._send(
            [cue_packet(event)] if event.kind == "cue" and self._cues else self._messages.announce(event)
        )

    def show_levels(self, levels: Levels, now: float) -> None:
        self._send(self._messages.show_levels(levels))

    def due(self) -> float | None:
        return self._messages.due()

    def send(self, now: float) -> None:
        self._send(self._messages.take(now))

    def check(self) -> str | None:
        return self._port.check()

    def close(self) -> None:
        if self._port.is_open:
            self.follow(Cue(), 0)
        self._port.close()

    def _send(self, packets: list[bytes]) -> None:
        for data in packets:
            self._port.send(data)
