"""Ableton Link, with rtbeat as the leader of tempo and phase."""

import time
from typing import Any

from rtbeat.errors import RtbeatError
from rtbeat.outputs.protocol import Cue
from rtbeat.timeline import Timeline

# Each change reaches every app on the network, and a forced phase is a small jump in their playback.
TEMPO_TOLERANCE = 0.02  # BPM
PHASE_TOLERANCE = 0.002  # seconds
HEAD_START = 0.05  # seconds
LONELY_CHECKS = 8  # finding a peer takes a second or two
GOODBYE = 0.1  # seconds for Link's own thread to send the stop
INSTALL = "Ableton Link is not installed: add rtbeat's `link` extra (pip install LinkPython-extern)"


def lead(session: Any, timeline: Timeline, anchor_micros: int) -> None:
    """Bring a Link session state to `timeline`, whose anchor sounds at `anchor_micros` on Link's clock."""
    anchor = timeline.anchor
    if abs(session.tempo() - anchor.bpm) > TEMPO_TOLERANCE:
        session.setTempo(anchor.bpm, anchor_micros)
    # While the bar is unknown, a quantum of one beat moves the others' bar as little as possible.
    phase, quantum = (anchor.position - 1, anchor.meter) if anchor.position and anchor.meter else (0, 1)
    error = (session.phaseAtTime(anchor_micros, quantum) - phase + quantum / 2) % quantum - quantum / 2
    if abs(error) * timeline.period > PHASE_TOLERANCE:
        session.forceBeatAtTime(session.beatAtTime(anchor_micros, quantum) - error, anchor_micros, quantum)


class LinkOutput:
    """Link's peers keep time themselves, so nothing is ever due: each cue corrects them."""

    def __init__(self, offset: float = 0.0) -> None:
        self.name = "Ableton Link"
        self.offset = offset
        self._link: Any = None
        self._led: tuple[int, int] | None = None  # the song and the beat
        self._playing = False
        self._lonely_checks = 0

    def open(self) -> None:
        try:
            from link import Link
        except ImportError:
            raise RtbeatError(INSTALL) from None
        self._link = Link(120)
        self._link.startStopSyncEnabled = True
        self._link.enabled = True

    def follow(self, cue: Cue, now: float) -> None:
        session = self._link.captureAppSessionState()
        # Once a beat: while a beat is being put off, many cues come, and each would be a jump.
        beat = (cue.timeline.song, cue.timeline.anchor.count) if cue.timeline else None
        if cue.timeline and beat != self._led:
            lead(session, cue.timeline, self._micros(cue.timeline.anchor.time))
        self._led = beat
        entry = cue.timeline.time_at(cue.entry.count) if cue.timeline and cue.entry else None
        if (entry is not None) != self._playing:
            self._playing = entry is not None
            # Apps come in on the first bar line after this time, so it must not fall just behind ours.
            session.setIsPlaying(self._playing, self._micros(max((entry or now) - HEAD_START, now)))
        self._link.commitAppSessionState(session)

    def due(self) -> float | None:
        return None

    def send(self, now: float) -> None:
        pass

    def check(self) -> str | None:
        self._lonely_checks = 0 if self._link.numPeers() else self._lonely_checks + 1
        if self._lonely_checks < LONELY_CHECKS:
            return None
        return "no other app found: switch Link on in one, on this network"

    def close(self) -> None:
        if self._link is None:
            return
        if self._playing:
            self.follow(Cue(), time.perf_counter())
            time.sleep(GOODBYE)
        self._link.enabled = False
        self._link = None

    def _micros(self, host_time: float) -> int:
        """`host_time` on Link's clock, which drifts against ours and so is compared afresh."""
        clock = self._link.clock()
        # Being interrupted between the two readings makes a difference too large, never too small.
        difference = min(-time.perf_counter() * 1e6 + clock.micros() for _ in range(3))
        return int(host_time * 1e6 + difference)
