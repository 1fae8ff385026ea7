"""What a perfect tracker would hand over."""

import numpy as np

from rtbeat.timeline import Beat, Timeline

LEAD = 0.07  # seconds


def timelines(times, meter=4, song=0, first=0, *, bpms=None, one=0, **fields):
    """The prediction at each of the beats at `times`, counted from `first`. Beat `one` starts a bar."""
    bpms = 60 / np.diff(times, append=2 * times[-1] - times[-2]) if bpms is None else bpms
    beats = (
        Beat(float(time), float(bpm), 0.9, count, meter and (count - one) % meter + 1, meter)
        for count, (time, bpm) in enumerate(zip(times, bpms, strict=True), first)
    )
    return [Timeline(beat, song, **fields) for beat in beats]


def handed_over(times, *, first=0, **options):
    """Each prediction with the time at which it is made. The first beat starts a bar, unless `one` does."""
    predictions = timelines(times, first=first, **{"one": first} | options)
    return [(timeline.anchor.time - LEAD, timeline) for timeline in predictions]
