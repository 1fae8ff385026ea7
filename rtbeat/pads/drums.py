"""Which drum each MIDI note stands for."""

from collections.abc import Mapping

from rtbeat.config.config_file import Config, check_key
from rtbeat.errors import SettingError
from rtbeat.midi.messages import DATA_LIMITS

IGNORED = "ignore"
UNKNOWN = "percussion"  # the drum of any note that is not listed
# General MIDI's notes. Roland's kits add 22 and 26 for the hi-hat's edge, and 58 for the third tom's rim.
# Yamaha's add 33 for the kick, 31 and 34 for the snare and its rim, and 78 and 79 for the hi-hat's edge.
DRUMS = {
    "kick": (33, 35, 36),
    "snare": (31, 34, 38, 39, 40),
    "stick": (37,),
    "low-tom": (41, 43, 45, 58),
    "high-tom": (47, 48, 50),
    "hi-hat": (22, 42, 54, 69, 70, 79),
    "open-hi-hat": (26, 46, 78),
    "hi-hat-pedal": (44,),
    "ride": (51, 53, 59),
    "crash": (49, 52, 55, 57),
    UNKNOWN: (),
    IGNORED: (),
}
USUAL_NOTES = {note: drum for drum, notes in DRUMS.items() for note in notes}

NoteMap = Mapping[int, str]  # the drums of the notes that differ from `USUAL_NOTES`


def drum_of(note: int, note_map: NoteMap) -> str:
    return note_map.get(note) or USUAL_NOTES.get(note, UNKNOWN)


def read_note_map(config: Config) -> NoteMap:
    """The settings file's table [pads], with lines such as `kick = 24` and `snare = [25, 27]`."""
    note_map: dict[int, str] = {}
    low, high = DATA_LIMITS
    for drum, entry in config.table("pads").items():
        with config.at("pads", drum):
            check_key(drum, DRUMS, f"the drums are {', '.join(DRUMS)}")
            for note in entry if isinstance(entry, list) else [entry]:
                if type(note) is not int or not low <= note <= high:
                    raise SettingError(
                        f"{drum} is {note!r}: give note numbers from {low} to {high}, such as [36, 38]"
                    )
                if note_map.setdefault(note, drum) != drum:
                    raise SettingError(f"note {note} is {note_map[note]} already: give each note one drum")
    return note_map
