"""The rates and channels that any source may have."""

from rtbeat.errors import RtbeatError, SettingError, check_range
from rtbeat.settings import CHANNEL_LIMITS, RATE_LIMITS


def check_format(
    name: object, rate: int, channels: int, channel: int | None = None, reference: int | None = None
) -> None:
    """Refuse a source that is outside the limits, or that lacks the `channel` asked for."""
    facts = (
        (f"a sample rate of {rate} Hz", rate, RATE_LIMITS),
        (f"{channels} channels", channels, CHANNEL_LIMITS),
    )
    for fact, value, (low, high) in facts:
        if not low <= value <= high:
            raise RtbeatError(f"{name} has {fact}: convert it to within {low} to {high}")
    if channel and channel > channels:
        cure = "it is mono, so leave out --channel" if channels == 1 else f"give one from 1 to {channels}"
        raise SettingError(f"{name} has no channel {channel}: {cure}")
    if reference and max(reference, 2) > channels:
        cure = f"give one from 1 to {channels}" if channels > 1 else "it needs one beside the band's"
        raise SettingError(f"{name} has no channel {max(reference, 2)} for the reference: {cure}")


def check_reference(reference: int | None, channel: int | None) -> None:
    if reference is None:
        return
    if check_range("the reference channel", reference, CHANNEL_LIMITS) % 1:
        raise SettingError(f"the reference channel is {reference:g}: give a whole number")
    if reference == channel:
        raise SettingError(f"channel {channel} cannot be both the band and the reference: give two channels")
