"""Ableton Link, with rtbeat as the leader of tempo and phase."""

import math
import time
from typing import Any, Literal

from rtbeat.errors import RtbeatError
from rtbeat.outputs.protocol import Cue, Output
from rtbeat.timeline import Timeline

# Each change reaches every app on the network, so the smallest are left out.
TEMPO_TOLERANCE = 0.02  # BPM
PHASE_TOLERANCE = 0.001  # seconds
STEERING_GAIN = 0.4  # the share of the phase error that the tempo makes up within a beat
CATCH_UP = 0.015  # seconds of phase error beyond which the tempo hurries to make the rest up before the beat
MAX_CORRECTION = 0.15  # of the tempo
JUMP = 0.07  # seconds of phase error beyond which it is forced, which is a jump in every app's playback
HEAD_START = 0.05  # seconds before the entry at which the session starts to play
RESTING_BPM = 120  # of a new session, until there is a pulse
MICROSECONDS = 1e6  # in a second
LONELY_CHECKS = 8  # finding a peer takes a second or two
STOP_DELAY = 0.1  # seconds for Link's own thread to send the stop
INSTALL = "Ableton Link is not installed: add rtbeat's `link` extra (pip install LinkPython-extern)"


def steer(session: Any, timeline: Timeline, now: float, micros: int, *, new_song: bool = False) -> None:
    """Bring a Link session state towards `timeline`. `micros` is `now` on Link's clock.

    Link counts quarter notes. The tempo pivots on the present, so that playback never jumps for it.
    """
    anchor, quarters = timeline.anchor, timeline.quarters
    # While the bar is unknown, a quantum of one beat moves the others' bar as little as possible.
    place, meter = (anchor.position - 1, anchor.meter) if anchor.position and anchor.meter else (0, 1)
    phase, quantum = place + timeline.count_at(now) - anchor.count, meter * quarters
    ahead = (session.phaseAtTime(micros, quantum) / quarters - phase + meter / 2) % meter - meter / 2  # beats
    seconds = abs(ahead) * timeline.period
    forced = seconds > (PHASE_TOLERANCE if new_song else JUMP)
    correction = 0.0 if forced or seconds < PHASE_TOLERANCE else STEERING_GAIN * abs(ahead)
    if correction and now < anchor.time:
        correction = max(correction, (seconds - CATCH_UP) / (anchor.time - now))
    correction = math.copysign(min(correction, MAX_CORRECTION), ahead)
    set_tempo(session, timeline.bpm * quarters * (1 - correction), micros)
    if forced:
        session.forceBeatAtTime(session.beatAtTime(micros, quantum) - ahead * quarters, micros, quantum)


def set_tempo(session: Any, bpm: float, micros: int) -> None:
    if abs(session.tempo() - bpm) > TEMPO_TOLERANCE:
        session.setTempo(bpm, micros)


class LinkOutput(Output):
    """Link's peers keep time themselves, and are steered twice a beat: on its cue, and as it sounds."""

    has_transport = True

    def __init__(self, offset: float = 0.0) -> None:
        self.name = "Ableton Link"
        self.offset = offset
        self.note = ""
        self.press: Literal["start", "stop"] | None = None  # after a peer did that
        self._link: Any = None
        self._led: Timeline | None = None
        self._sounds_at: float | None = None
        self._cue = Cue()
        self._entered = False  # whether rtbeat's own sequencers run
        self._session_playing = False  # as last set or seen
        self._look_at: float | None = None  # when to look whether a peer has started or stopped
        self._lonely_checks = 0

    def open(self) -> None:
        try:
            from link import Link
        except ImportError:
            raise RtbeatError(INSTALL) from None
        self._link = Link(RESTING_BPM)
        self._link.startStopSyncEnabled = True
        self._link.setStartStopCallback(self._on_start_or_stop)
        self._link.enabled = True

    def follow(self, cue: Cue, now: float) -> None:
        session = self._link.captureAppSessionState()
        self._cue, timeline, led = cue, cue.timeline, self._led
        if timeline:
            new_song = led is None or led.song != timeline.song
            # Once a beat: while a beat is being put off, many cues come.
            if led is None or new_song or led.anchor.count != timeline.anchor.count:
                steer(session, timeline, now, self._micros(now), new_song=new_song)
                self._sounds_at = timeline.anchor.time
        elif led:  # the session runs on, and must not keep the last correction
            self._sounds_at = None
            set_tempo(session, led.bpm * led.quarters, self._micros(now))
        self._led = timeline
        entry = timeline.time_at(cue.entry.count) if timeline and cue.entry else None
        if (entry is not None) != self._entered:
            self._entered = self._session_playing = entry is not None
            # Apps come in on the first bar line after this time, so it must not fall just behind ours.
            at = (entry or now) - HEAD_START
            if timeline and entry is None and cue.stop_count is not None:
                at = timeline.time_at(cue.stop_count)
            session.setIsPlaying(self._entered, self._micros(max(at, now)))
        self._link.commitAppSessionState(session)

    def due(self) -> float | None:
        return min((due for due in (self._sounds_at, self._look_at) if due is not None), default=None)

    def send(self, now: float) -> None:
        if self._look_at is not None and self._look_at <= now:
            self._follow_peer(now)
        if self._led and self._sounds_at is not None and self._sounds_at <= now:
            self._sounds_at = None
            session = self._link.captureAppSessionState()
            steer(session, self._led, now, self._micros(now))
            self._link.commitAppSessionState(session)

    def check(self) -> str | None:
        peers = self._link.numPeers()
        self.note = f"{peers} peer{'s' * (peers != 1)}"
        self._lonely_checks = 0 if peers else self._lonely_checks + 1
        if self._lonely_checks < LONELY_CHECKS:
            return None
        return "no other app found: switch Link on in one, on this network"

    def close(self) -> None:
        if self._link is None:
            return
        if self._entered:
            self.follow(Cue(), time.perf_counter())
            time.sleep(STOP_DELAY)
        self._link.enabled = False
        self._link = None

    def _on_start_or_stop(self, _playing: bool) -> None:
        """Called on Link's own thread."""
        self._look_at = -math.inf
        self.wake()

    def _follow_peer(self, now: float) -> None:
        """Press the button that a peer has pressed, once the time that it gave has come."""
        self._look_at = None
        session = self._link.captureAppSessionState()
        if (playing := session.isPlaying()) == self._session_playing:
            return
        at = now + (session.timeForIsPlaying() - self._micros(now)) / MICROSECONDS
        if playing and (timeline := self._led):
            # The peer comes in on the first bar line from then on, of which the transport needs notice.
            beat = math.ceil(timeline.count_at(at - HEAD_START))
            beat += (1 - (timeline.position_at(beat) or 1)) % (timeline.anchor.meter or 1)
            at = min(at, timeline.time_at(beat - 1))
        if at > now + PHASE_TOLERANCE:
            self._look_at = self._look_at or at  # unless Link has just called again
            return
        self._session_playing = playing
        if playing != self._cue.playing:
            self.press = "start" if playing else "stop"

    def _micros(self, host_time: float) -> int:
        """`host_time` on Link's clock, which drifts against ours and so is compared afresh."""
        clock = self._link.clock()
        # Being interrupted between the two readings makes a difference too large, never too small.
        difference = min(-time.perf_counter() * MICROSECONDS + clock.micros() for _ in range(3))
        return int(host_time * MICROSECONDS + difference)
