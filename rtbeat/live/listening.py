"""`rtbeat.listen`: a live input for programmers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rtbeat.audio.devices.device import DeviceSource
from rtbeat.config.buttons import Control
from rtbeat.errors import SettingError, shown
from rtbeat.live.events import Expect
from rtbeat.live.performance import Performance
from rtbeat.outputs.protocol import OFFSET
from rtbeat.settings import BPM_LIMITS, EngineName, Follow, MetricalLevel, NoveltyName, Settings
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

    def control(self, button: Control) -> None:
        """Press a button, such as "tap", "halve" or "downbeat"."""
        self._performance.control(button)

    def expect(self, bpm: float | None = None, meter: int | str | None = None) -> None:
        """As `BeatTracker.expect`: a new song is about to begin, at roughly this tempo and in this meter."""
        song = Settings(bpm_range=BPM_LIMITS, bpm=bpm, meter=meter)  # so that a bad value is raised here
        self._performance.post(Expect(song.bpm, song.meter))


@contextmanager
def listen(
    on_beat: Callable[[Beat], object],
    *,
    input: str | None = None,
    channel: int | None = None,
    offset: float = 0.0,
    engine: EngineName = Settings.engine,
    bpm_range: tuple[float, float] = Settings.bpm_range,
    bpm: float | None = Settings.bpm,
    meter: int | str | None = Settings.meter,
    follow: Follow = Settings.follow,
    coast: float | None = Settings.coast,
    count_in: int | None = Settings.count_in,
    level: MetricalLevel = Settings.level,
    lead: float = Settings.lead,
    novelty: NoveltyName | None = Settings.novelty,
    model: bool = Settings.model,
    published: bool = Settings.published,
) -> Iterator[Live]:
    """Follow an audio input for the length of a `with` block.

    Args:
        on_beat: called, in a thread of its own, at the moment each beat sounds.
        input: part of the device's name; None for the default input.
        channel: counted from 1; None mixes the first two.
        offset: seconds, -0.3 to 1, by which to call later.

    The other arguments are those of `BeatTracker`.

    An input that cannot be opened raises `RtbeatError`. Later faults go to the logger "rtbeat" as warnings,
    and a lost input is opened again by itself.
    """
    if not callable(on_beat) and on_beat is not None:
        raise SettingError(f"on_beat is {shown(on_beat)}: give a function that takes a beat")
    if not isinstance(input, str | None):
        raise SettingError(f"input is {shown(input)}: give part of a device's name")
    offset = OFFSET.check("the offset", offset)
    settings = Settings(
        engine=engine,
        bpm_range=bpm_range,
        bpm=bpm,
        meter=meter,
        follow=follow,
        coast=coast,
        count_in=count_in,
        level=level,
        lead=lead,
        novelty=novelty,
        model=model,
        published=published,
    )
    with Performance(DeviceSource(input, channel), settings, offset=offset, on_beat=on_beat) as performance:
        yield Live(performance)
