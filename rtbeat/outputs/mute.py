"""A mute that waits for the bar line."""

from rtbeat.outputs.protocol import Cue


class BarMute:
    """Passes one output's cues on, or silence. Without a song or a bar, it does not wait.

    `enters`: the output has a transport, which finds the bar line itself and needs the cues before it.
    """

    def __init__(self, *, enters: bool = False) -> None:
        self.silent = False
        self._enters = enters
        self._count: int | None = None  # of the last beat that was cued

    def filter(self, cue: Cue, muted: bool) -> Cue:
        beat, last = cue.timeline.anchor if cue.timeline else None, self._count
        self._count = beat.count if beat else None
        if beat is None or beat.position is None or last is None or (self._enters and not muted):
            self.silent = muted
        elif muted != self.silent and beat.position == 1 and beat.count != last:
            self.silent = muted
            if muted:  # the cue is ahead of its beat, so the end of the bar has yet to be played
                return Cue(stop_count=beat.count)
        return Cue() if self.silent else cue
