"""The page's set-up: what it shows, and the requests that change it."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from rtbeat.config.set_list.reading import read_set_list
from rtbeat.errors import SettingError, shown
from rtbeat.live.setup import OPTIONS, InputChoice, Setup

NOT_UNDERSTOOD = "the request is not understood: reload the page"
NOTHING = type(None)


def describe(setup: Setup) -> dict[str, Any]:
    muted = setup.muted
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
            }
            for name, target in setup.targets.items()
        ],
        "options": {name: getattr(setup.settings, name) for name in OPTIONS},
        "clock": asdict(setup.transport),
        "presets": setup.presets(),
    }


def act(setup: Setup, action: str, body: bytes) -> dict[str, Any]:
    """Carry out one request, and describe the result. Raises `RtbeatError`."""
    if action == "scan":
        devices = setup.scan()
        return asdict(devices) | {"inputs": [device._asdict() for device in devices.inputs]}
    if action == "set-list":
        setup.load_songs(read_set_list(body))
        return describe(setup)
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
        case "options":
            setup.change(fields)
        case "clock":
            setup.change_clock(fields)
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
