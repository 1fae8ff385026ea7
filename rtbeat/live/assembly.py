"""From the options to what a run is made of, for the command line and the library alike."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from rtbeat.config.song import Song
from rtbeat.errors import SettingError
from rtbeat.live.events import Event, SetList
from rtbeat.live.live_book import LiveBook, check_model, default_folder
from rtbeat.live.options import Options
from rtbeat.live.twins import twin_of
from rtbeat.outputs.kinds import Shared
from rtbeat.outputs.protocol import Output
from rtbeat.outputs.targets import Target

Report = Callable[[str], object]


class Repertoire(NamedTuple):
    songs: tuple[Song, ...]
    book: LiveBook

    def events(self, offered: int | None = None) -> list[Event]:
        """Those with which a run opens."""
        set_list = SetList(self.songs, offered or 0, offered is not None)
        return [*[self.book.event()] * bool(self.book.folder), *[set_list] * bool(self.songs)]


def shared_of(options: Options) -> Shared:
    presets = {}
    for name, table in options.config.table("presets").items():
        from rtbeat.outputs.osc.presets import read_preset

        with options.config.at("presets", name):
            presets[name] = read_preset(name, table)
    return Shared(options.transport.mode != "off", options.midi_note, presets)


def outputs_of(options: Options, report: Report) -> list[tuple[Output, Target]]:
    """Unopened. One that the settings file has twice is left out, since the page must come up to mend it."""
    shared, made, listing = shared_of(options), list[tuple[Output, Target]](), cache(_listed)
    for target in options.outputs:
        output = target.make(shared)
        twin = twin_of(output.name, target, {each.name: its for each, its in made}, listing)
        if twin is None:
            made.append((output, target))
        elif target.kind.replace("-", "_") in options.typed:
            raise twice(output.name, twin)
        else:
            report(f"{output.name} is left out, as it is {twin} again: remove it from {options.config.path}")
    return made


def twice(name: str, twin: str) -> SettingError:
    what = "is given twice" if name == twin else f"is the same as {twin}"
    return SettingError(f"{name} {what}, and would get everything twice: give it once")


def wants_levels(options: Options) -> bool:
    shared = shared_of(options)
    return options.lights or any(target.make(shared).takes_levels for target in options.outputs)


def songs_of(options: Options, report: Report) -> tuple[Song, ...]:
    """The set list, from its own file or else from the settings file."""
    if not (options.setlist or "songs" in options.config.values):
        return ()
    from rtbeat.config.set_list.reading import load_set_list, stored_songs

    path = options.path_of("setlist")
    return tuple(load_set_list(path, report) if path else stored_songs(options.config))


def book_of(options: Options, report: Report, *, pads: bool = False) -> LiveBook:
    """Opened if the options name a songbook, or ask for learning. With the page, it may be a new one."""
    book, folder = LiveBook(report, recognise=options.recognise, pads=pads), options.path_of("songbook")
    if folder or options.learn:
        check_model(options.tracker)
        book.open(folder or default_folder(), create=options.learn or options.has_page)
    if options.learn:
        book.learn(True)
    if "mtc" in options.typed and book.folder is None:
        raise SettingError("--mtc sends the place in a learned song: add --songbook")
    return book


def _listed(takes: str) -> list[str]:
    from rtbeat.live.devices import find_devices

    return find_devices().outputs_for(takes)
