"""The result of a measurement, in one form that becomes a table, JSON or a plot."""

import json
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from rtbeat.dsp.arrays import Floats
from rtbeat.util.text import printable

VERSION = 1  # of the JSON
DIGITS = 3  # after the point


class Spread(NamedTuple):
    p50: float
    p99: float
    worst: float

    @classmethod
    def of(cls, values: ArrayLike, *, low_is_worse: bool = False) -> Self:
        return cls(*np.percentile(np.asarray(values), (50, 1, 0) if low_is_worse else (50, 99, 100)).tolist())


class Row(NamedTuple):
    name: str
    value: float | Spread
    unit: str
    meaning: str


class Series(NamedTuple):
    """One quantity through the run, in milliseconds."""

    name: str
    times: Floats  # seconds
    values: Floats


@dataclass(frozen=True)
class Report:
    measurement: str
    facts: dict[str, str]  # what was measured, such as the devices
    rows: list[Row]
    series: list[Series]
    echo: Series | None = None  # strength from 0 to 1 against the delay

    def as_table(self) -> str:
        width = max(len(row.name) for row in self.rows)
        facts = [f"{name}: {printable(fact)}" for name, fact in self.facts.items()]
        singles, spreads = list[str](), [" " * width + "".join(f"{name:>9}" for name in Spread._fields)]
        for name, value, unit, meaning in self.rows:
            lines, numbers = (spreads, value) if isinstance(value, Spread) else (singles, [value])
            cells = "".join(f"{n:9d}" if isinstance(n, int) else f"{n:z9.2f}" for n in numbers)
            lines.append(f"{name:{width}}{cells} {unit:3}  {meaning}")
        parts = [facts, singles, spreads] if len(spreads) > 1 else [facts, singles]
        return "\n\n".join("\n".join(part) for part in parts)

    def as_json(self) -> str:
        figures = {_key(row.name, row.unit): _plain(row.value) for row in self.rows}
        series = {
            _key(name, "ms"): np.round(np.column_stack([times, values]), DIGITS).tolist()
            for name, times, values in self.series
        }
        head = {"version": VERSION, "measurement": self.measurement}
        return json.dumps(head | self.facts | figures | {"series": series})


def _key(name: str, unit: str) -> str:
    return "_".join(f"{name} {unit}".lower().split())


def _plain(value: float | Spread) -> object:
    if isinstance(value, Spread):
        return {name: round(number, DIGITS) for name, number in value._asdict().items()}
    return round(value, DIGITS)
