"""The fields of a request in JSON, each taken only if it has the type that is wanted."""

import json
from typing import Any

from rtbeat.errors import SettingError, shown

NOT_UNDERSTOOD = "the request is not understood: reload the page"
NOTHING = type(None)
LARGEST_JSON = 524_288  # bytes; the longest set list fits


class Fields:
    def __init__(self, values: dict[str, Any]) -> None:
        self.values = values

    @classmethod
    def read(cls, body: bytes) -> "Fields":
        if len(body) > LARGEST_JSON:
            raise SettingError(f"the request is over {LARGEST_JSON // 1000} kB: shorten the longest text")
        try:
            values = json.loads(body or b"{}")
            json.dumps(values, ensure_ascii=False).encode()  # half a surrogate pair could never be saved
        except (ValueError, RecursionError):
            values = None
        if not isinstance(values, dict):
            raise SettingError(NOT_UNDERSTOOD)
        return cls(values)

    def get(self, name: str, *types: type) -> Any:
        return _checked(name, self.values.get(name), types)

    def items(self, name: str, *types: type) -> list[Any]:
        return [_checked(name, item, types) for item in self.get(name, list)]


def _checked(name: str, value: object, types: tuple[type, ...]) -> Any:
    if type(value) not in types:
        raise SettingError(f"{name} cannot be {shown(value)}: give another value")
    return value
