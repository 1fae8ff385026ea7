"""Outputs as the user writes them, in a flag or the settings file: `TR-8`, `TR-8@-3` or `TR-8@-3,note=37`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from rtbeat.config.address import read_address
from rtbeat.errors import SettingError, check_choice, shown
from rtbeat.option import Option, Switch, Text, options_of
from rtbeat.outputs.kinds import KINDS, Order, Shared
from rtbeat.outputs.protocol import OFFSET, Output

# Options come after the last @, since a device's name may itself have commas and equals signs.
_PAIR = r"[a-z][a-z-]*=[^,@]*"
_TARGET = re.compile(rf"(.+)@(?:([-+]?\d+(?:\.\d*)?)|({_PAIR}))((?:,{_PAIR})*)")
_METAVARS = {"preset": "NAME[=HOST:PORT]", "midi": "NAME", "audio": "DEVICE", "path": "PATH"}


@dataclass(frozen=True, slots=True)
class Target:
    kind: str
    address: str = ""
    offset: float = 0.0  # seconds
    options: Mapping[str, Any] = field(default_factory=dict)  # those of its own that are not at their default

    def __str__(self) -> str:
        """What `read_target` reads."""
        parts = [f"{OFFSET.write(self.offset):g}"] if self.offset or "@" in self.address else []
        for name, option in own_options(self.kind).items():
            if name in self.options:
                written = option.write(self.options[name])
                parts.append(f"{option.key}={str(written).lower() if isinstance(written, bool) else written}")
        return f"{self.address}@{','.join(parts)}" if parts else self.address

    def with_options(self, written: Mapping[str, object]) -> "Target":
        """`written` is by their keys. None restores a default."""
        known, options = (
            {option.key: option for option in own_options(self.kind).values()},
            dict(self.options),
        )
        for key, value in written.items():
            if not known:
                raise SettingError(f"--{self.kind} takes only an offset after its @: leave out {shown(key)}")
            check_choice(f"an option of --{self.kind}", key, known)
            option = known[key]
            options[option.name] = option.read(value)
            if options[option.name] == option.default:
                del options[option.name]
        return replace(self, options=options)

    def make(self, shared: Shared) -> Output:
        """The output, unopened."""
        kind = KINDS[self.kind]
        return kind.make(Order(self.address, self.offset, kind.options(**self.options), shared))


def own_options(kind: str) -> dict[str, Option]:
    return options_of(KINDS[kind].options)


def read_target(kind: str, text: str) -> Target:
    """Read what follows the flag `--kind`."""
    check_choice("the kind of output", kind, KINDS)
    target = Target(kind, text)
    if match := _TARGET.fullmatch(text):
        pairs = (pair.partition("=") for pair in f"{match[3] or ''}{match[4]}".split(",") if pair)
        target = Target(kind, match[1], OFFSET.read("the offset", match[2] or 0))
        target = target.with_options({key: value for key, _, value in pairs})
    if KINDS[kind].address == "host":
        if "@" in target.address:
            wanted = "an offset or OPTION=VALUE" if own_options(kind) else "an offset"
            raise SettingError(f"the address is {shown(text)}: after the @, give {wanted}")
        read_address(target.address, KINDS[kind].port)
    return target


def target_options() -> Iterator[Option]:
    """A flag for each kind. One without an address has a second for its offset."""
    for key, kind in KINDS.items():
        name = _name_of(key)
        if kind.address == "none":
            yield Option(Switch(), kind.help, real_time=True).named(name, False)
            offset = Option(OFFSET, f"the offset of {kind.label}", metavar="MS", noun="the offset")
            yield offset.named(f"{name}_offset", 0.0)
            continue
        address = _METAVARS.get(kind.address) or ("HOST[:PORT]" if kind.port else "[HOST:]PORT")
        own = ", ".join(option.key for option in own_options(key).values())
        yield Option(
            Text(partial(read_target, key)),
            f"{kind.help} (options: {own})" if own else kind.help,
            metavar=f"{address}[@MS]",
            repeats=not kind.single,
            real_time=True,
        ).named(name, None if kind.single else ())


def targets_in(values: Mapping[str, Any]) -> Iterator[Target]:
    """The outputs that these values of the `target_options` ask for."""
    for key, kind in KINDS.items():
        if not (value := values.get(name := _name_of(key))):
            continue
        if kind.address == "none":
            yield Target(key, offset=values.get(f"{name}_offset", 0.0))
        else:
            yield from [value] if kind.single else value


def values_of(targets: Sequence[Target]) -> dict[str, Any]:
    """What `targets_in` takes."""
    values: dict[str, Any] = {}
    for key, kind in KINDS.items():
        name, own = _name_of(key), tuple(target for target in targets if target.kind == key)
        if kind.address == "none":
            values |= {name: bool(own), f"{name}_offset": own[0].offset if own else 0.0}
        else:
            values[name] = next(iter(own), None) if kind.single else own
    return values


def _name_of(key: str) -> str:
    return key.replace("-", "_")
