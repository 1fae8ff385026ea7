"""The page's set-up: what it shows, and the requests that change it."""

from dataclasses import asdict
from typing import Any

from rtbeat.config.set_list.reading import read_set_list
from rtbeat.errors import SettingError
from rtbeat.live.options import CLOCK, LIVE_OPTIONS, among
from rtbeat.live.setup import InputChoice, Setup
from rtbeat.live.status import Status
from rtbeat.option import Option
from rtbeat.outputs.kinds import KINDS
from rtbeat.outputs.targets import own_options
from rtbeat.settings import Settings
from rtbeat.ui.book_routes import describe_book
from rtbeat.ui.fields import NOT_UNDERSTOOD, NOTHING, Fields
from rtbeat.ui.list_routes import describe_list, read_file, use_table


def describe(setup: Setup) -> dict[str, Any]:
    muted, values = setup.muted, setup.live_values()
    return {
        "revision": setup.revision,
        "unsaved": bool(setup.unsaved),
        "undoable": setup.undoable,
        "setList": describe_list(setup.songs),
        "saved": setup.saved_revision > 0,
        "book": describe_book(setup),
        "lights": setup.lights,
        "channels": setup.input_channels,
        "path": setup.path and str(setup.path),
        "canChooseInput": setup.can_choose_input,
        "input": setup.input and setup.input._asdict(),
        "footswitch": setup.footswitch,
        "outputs": [
            {
                "name": name,
                "kind": target.kind,
                "offset": round(target.offset * 1000, 2),
                "sounds": KINDS[target.kind].sounds,
                "muted": name in muted,
                "controls": [
                    _control(option, target.options.get(option.name, option.default))
                    for option in own_options(target.kind).values()
                    if option.label
                ],
            }
            for name, target in setup.targets.items()
        ],
        "options": among(Settings, values),
        "clock": asdict(setup.transport),
        "controls": [
            _control(option, values[name]) | {"section": "clock" if option.group == CLOCK else "tracking"}
            for name, option in LIVE_OPTIONS.items()
            if option.label
        ],
        "kinds": [
            {"kind": key, "address": kind.address, "port": kind.port, "menu": kind.menu, "label": kind.label}
            for key, kind in KINDS.items()
            if kind.address != "path"
        ],
        "presets": setup.presets(),
    }


def _control(option: Option, value: object) -> dict[str, Any]:
    return option.form.control() | {
        "name": option.name,
        "key": option.key,
        "label": option.label,
        "blank": option.blank if option.default is None else None,
        "default": option.write(option.default),
        "value": option.write(value),
    }


def act(setup: Setup, status: Status, action: str, body: bytes) -> dict[str, Any]:
    """Carry out one request, and describe the result. Raises `RtbeatError`."""
    if action == "scan":
        devices = setup.scan()
        return asdict(devices) | {"inputs": [device._asdict() for device in devices.inputs]}
    if action == "set-list":
        remarks: list[str] = []
        setup.load_songs(read_set_list(body, say=remarks.append))
        return describe(setup) | {"remarks": remarks}
    if action == "read-table":
        return read_file(body)
    fields, outcome = Fields.read(body), {}
    field = fields.get
    match action:
        case "input":
            name, channel = field("name", str, NOTHING), field("channel", int, NOTHING)
            pads, reference = bool(fields.values.get("pads")), field("reference", int, NOTHING)
            setup.choose_input(InputChoice(name, channel, pads, reference))
        case "footswitch":
            setup.choose_footswitch(field("name", str, NOTHING))
        case "add":
            setup.add_output(field("kind", str), field("address", str))
        case "remove":
            setup.remove_output(field("name", str))
        case "mute":
            setup.mute(field("name", str), field("muted", bool))
        case "trim":
            setup.trim(field("name", str), field("offset", int, float))
        case "output-options":
            setup.change_output(field("name", str), field("options", dict))
        case "options" | "clock":
            setup.change(fields.values)
        case "clear-set-list":
            setup.load_songs([])
        case "table":
            outcome = use_table(setup, status, fields)
        case "sound-check":
            setup.check_sound(field("name", str, NOTHING))
        case "end-sound-check":
            setup.end_sound_check()
        case "lights":
            setup.show_lights(field("on", bool))
        case "learn":
            setup.learn_songs(field("on", bool))
        case "recognise":
            setup.recognise_songs(field("on", bool))
        case "forget":
            setup.forget_song(field("title", str))
        case "undo":
            setup.undo()
        case "save":
            setup.save()
        case _:
            raise SettingError(NOT_UNDERSTOOD)
    return describe(setup) | outcome
