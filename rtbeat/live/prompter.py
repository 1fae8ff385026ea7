"""Tells the tracker and the sequencers what a learned song does next. No clock or I/O."""

from dataclasses import replace

from rtbeat.outputs.protocol import Cue
from rtbeat.outputs.transport import Transport
from rtbeat.songbook.follower import Place
from rtbeat.timeline import Beat, Timeline
from rtbeat.tracker import BeatTracker

SLIPPED_BEATS = 2  # in a row off the song's beats, after which the pulse is moved
BAR_CONFIDENCE = 0.99  # enough for Start, but the sequencers are not moved on one beat's word
KNOWN_AHEAD = 3  # beats for which the tracker is told that the song goes on
LAST_HIT = 0.25  # of a beat for which sequencers play on: the hit, and not the sixteenth after it
PULSE_CORRECTIONS = frozenset(("tap", "flip", "halve", "double", "hold"))


class Prompter:
    """One for each performance. The performer's corrections overrule the book."""

    def __init__(self, tracker: BeatTracker, transport: Transport) -> None:
        self._tracker, self._transport = tracker, transport
        self._slipped = 0
        self._odd_place: tuple[int, int] | None = None  # the position and meter, in an odd bar
        self.moved = 0.0  # the beats by which the last prompt has put the pulse later
        self.last_hit: Beat | None = None

    def prompt(self, timeline: Timeline, place: Place | None) -> tuple[Beat, Timeline]:
        """The beat of `timeline` in the song's bar, and the timeline in the sequencers'."""
        beat, corrections, self._odd_place = timeline.anchor, self._tracker.corrections, None
        self.moved = 0.0
        if place and place.last and not self._tracker.held:
            self.last_hit = beat
        place = place if place and place.proven else None
        if place and place.rate == 1 and PULSE_CORRECTIONS.isdisjoint(corrections):
            beat = self._keep_pulse(beat, place)
        if place and (place.in_stop or (place.goes_on and place.in_step)):
            self._tracker.ride_out(beat.time + KNOWN_AHEAD * timeline.period)
        if not (place and place.in_step) or "downbeat" in corrections:
            return beat, replace(timeline, anchor=beat)
        if place.position == 1 and not place.odd_beats and (beat.position, beat.meter) != (1, place.meter):
            self._tracker.steer_bar(place.meter)  # so that it goes on from here if the place is lost
        position = place.position
        if place.odd_beats:
            self._odd_place = place.position, place.bar_length
            position = self._rest(beat, place)
        shared = replace(beat, position=position, meter=place.meter)
        beat = replace(beat, position=place.position, meter=place.bar_length)
        return beat, replace(timeline, anchor=shared, bar_confidence=BAR_CONFIDENCE)

    def steer(self, cue: Cue) -> Cue:
        if self.last_hit:
            return replace(cue, entry=None, stop_count=self.last_hit.count + LAST_HIT)
        return replace(cue, heard_place=self._odd_place) if self._odd_place else cue

    def _keep_pulse(self, beat: Beat, place: Place) -> Beat:
        self._slipped = self._slipped + 1 if place.offset else 0
        period = 60 / beat.bpm
        if self._slipped >= SLIPPED_BEATS:
            self._slipped, self.moved = 0, -place.offset
            self._tracker.steer(beat.time - place.offset * period, period)
        elif place.stretch != 1 and place.in_step:
            self._tracker.steer(beat.time, period * place.stretch)
            return replace(beat, bpm=beat.bpm / place.stretch)
        elif timing := place.timing:
            self._tracker.steer(beat.time - timing.offset * period, place.period / timing.speed)
        return beat

    def _rest(self, beat: Beat, place: Place) -> int:
        """Sequencers finish their bar, and rest until the band's next usual one. Gives their position."""
        entry, back = self._transport.entry, beat.count + place.odd_beats
        if place.position <= place.bar_length // place.meter * place.meter:  # a long bar holds one of theirs
            return (place.position - 1) % place.meter + 1
        if entry and entry.count < beat.count:
            played = entry.place_at(beat.count)
            played += -played % entry.meter
            stop_count = entry.count + played - entry.position
            self._transport.entry = replace(entry, count=back, position=played, stop_count=stop_count)
        return -place.odd_beats % place.meter + 1
