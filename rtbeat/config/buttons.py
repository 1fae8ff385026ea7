"""The performer's buttons and the MIDI messages that press them."""

import re
from dataclasses import dataclass
from typing import Final, Literal, NewType, cast, get_args

from rtbeat.config.config_file import Config
from rtbeat.errors import SettingError, check_choice, check_range
from rtbeat.midi.messages import CHANNEL_LIMITS, DATA_LIMITS

# A button's default MIDI note and controller follow from its place here, so new ones go at the end.
Button = Literal[
    "tap",
    "double",
    "halve",
    "earlier",
    "later",
    "hold",
    "downbeat",
    "reset",
    "start",
    "stop",
    "start-stop",
    "flip",
    "next",
    "previous",
    "phrase",
]
HoldSwitch = Literal["hold-on", "hold-off"]  # for a control that knows its own position
SongButton = NewType("SongButton", str)  # from `song_button`
Control = Button | HoldSwitch | SongButton
Action = Button | Literal["song"]  # of a MIDI message

BUTTONS: tuple[Button, ...] = get_args(Button)
SONG: Final = "song"  # with a number, it chooses from the set list
NUDGE_STEP = 0.005  # seconds that `earlier` and `later` move the beats
FIRST_NOTE = 60  # middle C: above the notes of a drum kit, whose snare must not halve the tempo
FIRST_CONTROLLER = 102  # the MIDI standard gives 102 to 119 no meaning


@dataclass(frozen=True, slots=True)
class Binding:
    """A MIDI message that presses a button."""

    kind: str  # "note", "cc" or "program"
    number: int | None  # None for any, which chooses the song: program 0 is the first
    channel: int | None = None  # 1 to 16; None for any
    latching: bool = False  # the switch sends on and off by turns, so each of them is a press


SUSTAIN_PEDAL = Binding("cc", 64)
DEFAULT_BINDINGS: dict[Binding, Action] = {
    **{Binding("note", FIRST_NOTE + index): button for index, button in enumerate(BUTTONS)},
    **{Binding("cc", FIRST_CONTROLLER + index): button for index, button in enumerate(BUTTONS)},
    SUSTAIN_PEDAL: "tap",
    Binding("program", None): SONG,
}


def song_button(number: int) -> SongButton:
    """The name of the button that chooses song `number` of the set list, counted from 1."""
    return SongButton(f"{SONG} {number}")


def song_number(button: object) -> int | None:
    match = re.fullmatch(rf"{SONG} ([1-9][0-9]{{0,8}})", button) if isinstance(button, str) else None
    return int(match[1]) if match else None


def button_named(name: object) -> Button | None:
    return next((button for button in BUTTONS if button == name), None)


def check_control(name: object) -> Control:
    if not song_number(name):
        check_choice("the control", name, (*BUTTONS, *get_args(HoldSwitch)))
    return cast(Control, name)


def read_bindings(config: Config) -> dict[Binding, Action]:
    """The buttons that the settings file assigns."""
    bindings: dict[Binding, Action] = {}
    for button, entry in config.table("controls").items():
        with config.at("controls", button):
            for text in entry if isinstance(entry, list) else [entry]:
                other = bindings.setdefault(read_binding(button, text), cast(Action, button))
                if other != button:
                    raise SettingError(f"{text!r} presses {other} already: give {button} another message")
    return bindings


def read_binding(button: str, text: object) -> Binding:
    """Understand a line of the config file, such as `tap = "cc 64 channel 2"`."""
    check_choice("the button", button, (*BUTTONS, SONG))
    if button == SONG:
        return _read_song_binding(text)
    pattern = r"\s*(note|cc|program)\s*(\d{1,9})(?:\s+channel\s*(\d{1,9}))?(\s+latching)?\s*"
    match = re.fullmatch(pattern, text.lower()) if isinstance(text, str) else None
    if not match:
        raise SettingError(
            f'{button} is {text!r}: write "note 60", "cc 64" or "program 0", '
            'then "channel 2" and "latching" if need be'
        )
    kind, number, channel, latching = match.groups()
    check_range(f"the {kind} number for {button}", int(number), DATA_LIMITS)
    if channel:
        check_range(f"the channel for {button}", int(channel), CHANNEL_LIMITS)
    return Binding(kind, int(number), int(channel) if channel else None, bool(latching))


def _read_song_binding(text: object) -> Binding:
    if not (match := re.fullmatch(r"\s*program(?:\s+channel\s*(\d{1,9}))?\s*", str(text).lower())):
        raise SettingError(f'{SONG} is {text!r}: write "program" or "program channel 2"')
    return Binding(
        "program", None, (match[1] and int(check_range("the channel", int(match[1]), CHANNEL_LIMITS))) or None
    )
