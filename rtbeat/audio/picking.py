"""Picking the band and the reference out of a source's channels."""

from typing import TYPE_CHECKING

from rtbeat.audio.resample import Resampler

if TYPE_CHECKING:
    from rtbeat.dsp.arrays import Floats


def pick(
    samples: "Floats",
    channel: int | None,
    reference: int | None,
    resampler: Resampler | None = None,
    *,
    mixed: int | None = None,
) -> "tuple[Floats, Floats | None]":
    """From (n, channels), the band as (n,) or (n, some) and the reference as (n,). Channels count from 1.

    Without a `channel` the band is the first `mixed` ones, or all, but never the reference.
    """
    band = (
        [channel - 1]
        if channel
        else [each for each in range(samples.shape[1])[:mixed] if each + 1 != reference]
    )
    picked = samples[:, [*band, reference - 1] if reference else band]
    picked = resampler.process(picked) if resampler else picked
    return picked[:, : len(band)] if band[1:] else picked[:, 0], picked[:, -1] if reference else None
