"""`rtbeat.listen`: a run for programmers."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rtbeat.audio.devices.device import DeviceSource
from rtbeat.audio.source import DEFAULT_BUFFER, LEVELS_BUFFER, Source
from rtbeat.config.config_file import Config
from rtbeat.config.song import MOST_SONGS, Song, read_song
from rtbeat.errors import SettingError, check_choice, shown
from rtbeat.live.assembly import Repertoire, book_of, outputs_of, songs_of, wants_levels
from rtbeat.live.callbacks import Callbacks
from rtbeat.live.handle import Live, Subscribers
from rtbeat.live.options import Options
from rtbeat.live.performance import Performance, log
from rtbeat.outputs.protocol import OFFSET
from rtbeat.outputs.targets import target_options
from rtbeat.outputs.transport import ClockMode, RealignMode, TransportMode, TransportOptions
from rtbeat.settings import EngineName, Follow, MetricalLevel, NoveltyName, Settings
from rtbeat.timeline import Beat, Levels, TimedEvent
from rtbeat.util.atomic_file import PathName

if TYPE_CHECKING:
    from rtbeat.audio.feed import Feed


def listen(
    on_beat: Callable[[Beat], object] | None = None,
    *,
    on_event: Callable[[TimedEvent], object] | None = None,
    on_levels: Callable[[Levels], object] | None = None,
    input: "str | Feed | None" = None,
    channel: int | None = None,
    reference_channel: int | None = None,
    outputs: Mapping[str, object] | None = None,
    offset: float = 0.0,
    transport: TransportMode = "auto",
    realign: RealignMode = "auto",
    clock: ClockMode = "song",
    setlist: PathName | Iterable[Mapping[str, object]] | None = None,
    songbook: PathName | None = None,
    recognise: bool = True,
    learn: bool = False,
    lights: bool = False,
    engine: EngineName = Settings.engine,
    bpm_range: tuple[float, float] = Settings.bpm_range,
    bpm: float | None = Settings.bpm,
    meter: int | str | None = Settings.meter,
    follow: Follow = Settings.follow,
    coast: float | None = Settings.coast,
    count_in: int | None = Settings.count_in,
    level: MetricalLevel = Settings.level,
    gate: float | None = Settings.gate,
    lead: float = Settings.lead,
    novelty: NoveltyName | None = Settings.novelty,
    model: bool = Settings.model,
    published: bool = Settings.published,
) -> Live:
    """Follow an audio input for the length of a `with` or `async with` block.

    Args:
        on_beat: called, in a thread of its own, at the moment each beat sounds.
        on_event: the same for each event, such as "song-end", "section" or "drop".
        on_levels: the same for the levels, 60 times a second. A slow one loses some.
        input: part of the device's name; None for the default input; or a `Feed`.
        channel: counted from 1; None mixes the first two.
        reference_channel: one that carries what the machines play.
        outputs: as in the settings file, such as {"midi": "TR-8@-3", "osc": [9000, 9001], "link": True}.
        offset: seconds, -0.3 to 1, by which to call and send later.
        setlist: a file, or songs such as {"title": "Hallelujah", "tempo": 56}.
        songbook: the folder of the learned songs.
        lights: whether to listen for silence, breakdowns, drops and phrases. `on_levels` implies it.

    `transport`, `realign`, `clock`, `recognise` and `learn` are the command's flags. The other arguments are
    those of `BeatTracker`. No settings file is read.

    An input or output that cannot be opened raises `RtbeatError`. Later faults go to the logger "rtbeat" as
    warnings, and what is lost is opened again by itself.
    """
    for name, function in (("on_beat", on_beat), ("on_event", on_event), ("on_levels", on_levels)):
        if not callable(function) and function is not None:
            raise SettingError(f"{name} is {shown(function)}: give a function")
    settings = Settings(
        engine=engine,
        bpm_range=bpm_range,
        bpm=bpm,
        meter=meter,
        follow=follow,
        coast=coast,
        count_in=count_in,
        level=level,
        gate=gate,
        lead=lead,
        novelty=novelty,
        model=model,
        published=published,
    )
    is_file, lights = isinstance(setlist, str | os.PathLike), bool(lights or on_levels)
    values = asdict(settings) | asdict(TransportOptions(transport, realign, clock)) | _targets(outputs or {})
    values |= {"offset": OFFSET.check("the offset", offset), "lights": lights}
    values |= {
        "setlist": _path("setlist", setlist if is_file else None),
        "songbook": _path("songbook", songbook),
    }
    values |= {"recognise": bool(recognise), "learn": bool(learn)}
    options = Options.of(values, Config(), typed=values)

    songs, book = songs_of(options, log) if is_file else _songs(setlist), book_of(options, log)
    beats, events = Subscribers(on_beat), Subscribers(on_event)
    buffer = LEVELS_BUFFER if wants_levels(options) else DEFAULT_BUFFER
    performance = Performance(
        _source(input, channel, reference_channel, buffer),
        settings,
        [output for output, _ in outputs_of(options, log)],
        offset=options.offset,
        transport=options.transport,
        opening=Repertoire(songs, book).events(),
        callbacks=Callbacks(beats.tell, events.tell, on_levels),
        on_step=book.hear if learn else None,
    )
    performance.callbacks.ask_for_lights(lights)
    book.post = performance.post
    return Live(performance, book, beats, events)


def _source(input: object, channel: int | None, reference: int | None, buffer: float) -> Source:
    if isinstance(input, str | None):
        return DeviceSource(input, channel, buffer=buffer, reference=reference)
    from rtbeat.audio.feed import Feed

    if not isinstance(input, Feed):
        raise SettingError(f"input is {shown(input)}: give part of a device's name, or a Feed")
    if channel is not None or reference is not None:
        raise SettingError("a Feed has no channels to choose: give its `write` the samples and the reference")
    return input


def _targets(outputs: object) -> dict[str, Any]:
    if not isinstance(outputs, Mapping):
        raise SettingError(f'outputs is {shown(outputs)}: give a dictionary, such as {{"midi": "TR-8"}}')
    known = {option.key: option for option in target_options()}
    for key in outputs:
        check_choice("the kind of output", key, known)
    return {known[key].name: known[key].read(written) for key, written in outputs.items()}


def _songs(setlist: object) -> tuple[Song, ...]:
    rows: list[Any] = list(setlist) if isinstance(setlist, Iterable) else [] if setlist is None else [setlist]
    if len(rows) > MOST_SONGS or not all(isinstance(row, Mapping) for row in rows):
        raise SettingError(f"setlist is {shown(setlist)}: give a file, or up to {MOST_SONGS} dictionaries")
    return tuple(read_song({key: cell for key, cell in row.items() if cell is not None}) for row in rows)


def _path(name: str, path: object) -> str | None:
    if not isinstance(path, str | os.PathLike | None):
        raise SettingError(f"{name} is {shown(path)}: give a path")
    return None if path is None else os.fsdecode(path)
