"""The page's set-up: what it shows, and the requests that change it."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from rtbeat.config.set_list.reading import read_set_list
from rtbeat.errors import SettingError, shown
from rtbeat.live.options import CLOCK, LIVE_OPTIONS, among
from rtbeat.live.setup import InputChoice, Setup
from rtbeat.option import Option
from rtbeat.outputs.kinds import KINDS
from rtbeat.outputs.targets import own_options
from rtbeat.settings import Settings

NOT_UNDERSTOOD = "the request is not understood: reload the page"
NOTHING = type(None)


def describe(setup: Setup) -> dict[str, Any]:
    muted, values = setup.muted, setup.live_values()
    return {
        "revision": setup.revision,
        "unsaved": setup.revision != setup.saved_revision,
        "saved": setup.saved_revision > 0,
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
        "value": option.write(value),
    }


def act(setup: Setup, action: str, body: bytes) -> dict[str, Any]:
    """Carry out one request, and describe the result. Raises `RtbeatError`."""
    if action == "scan":
        devices = setup.scan()
        return asdict(devices) | {"inputs": [device._asdict() for device in devices.inputs]}
    if action == "set-list":
        remarks: list[str] = []
        setup.load_songs(read_set_list(body, say=remarks.append))
        return describe(setup) | {"remarks": remarks}
    fields = _read_json(body)
    field = _typed(fields)
    match action:
        case "input":
            name, channel = field("name", str, NOTHING), field("channel", int, NOTHING)
            setup.choose_input(InputChoice(name, channel, bool(fields.get("pads"))))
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
            setup.change(fields)
        case "clear-set-list":
            setup.load_songs([])
        case "save":
            setup.save()
        case _:
            raise SettingError(NOT_UNDERSTOOD)
    return describe(setup)


def _read_json(body: bytes) -> dict[str, Any]:
    try:
        fields = json.loads(body or b"{}")
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise SettingError(NOT_UNDERSTOOD)
    return fields


def _typed(fields: dict[str, Any]) -> Callable[..., Any]:
    def field(name: str, *types: type) -> Any:
        if type(value := fields.get(name)) not in types:
            raise SettingError(f"{name} cannot be {shown(value)}: give another value")
        return value

    return field
