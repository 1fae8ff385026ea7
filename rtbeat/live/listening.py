"""`rtbeat.listen`: a live input for programmers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rtbeat.audio.devices.device import DeviceSource
from rtbeat.errors import check_range
from rtbeat.live.performance import Performance
from rtbeat.outputs.protocol import OFFSET_LIMITS
from rtbeat.settings import Settings
from rtbeat.timeline import Beat, State


class Live:
    """The running input. Its methods may be called from any thread, and from the callback."""

    def __init__(self, performance: Performance) -> None:
        self._performance = performance

    @property
    def state(self) -> State:
        return self._performance.status().state

    def wait(self, timeout: float | None = None) -> bool:
        """Block until `stop` (True) or for `timeout` seconds (False). Raises what the callback raised."""
        return self._performance.wait(timeout)

    def stop(self) -> None:
        self._performance.stop()

    def control(self, button: str) -> None:
        """Press "tap", "double", "halve", "earlier", "later", "hold", "downbeat" or "reset"."""
        self._performance.control(button)


@contextmanager
def listen(
    on_beat: Callable[[Beat], object],
    *,
    input: str | None = None,
    channel: int | None = None,
    offset: float = 0.0,
    **settings: Any,
) -> Iterator[Live]:
    """Follow an audio input for the length of a `with` block.

    Args:
        on_beat: called, in a thread of its own, at the moment each beat sounds.
        input: part of the device's name; None for the default input.
        channel: counted from 1; None mixes the first two.
        offset: seconds, -0.3 to 1, by which to call later.
        settings: the keyword arguments of `BeatTracker`.

    An input that cannot be opened raises `RtbeatError`. Later faults go to the logger "rtbeat" as warnings,
    and a lost input is opened again by itself.
    """
    check_range("the offset", offset, (OFFSET_LIMITS[0] / 1000, OFFSET_LIMITS[1] / 1000), "seconds")
    source = DeviceSource(input, channel)
    with Performance(source, Settings(**settings), offset=offset, on_beat=on_beat) as performance:
        yield Live(performance)
