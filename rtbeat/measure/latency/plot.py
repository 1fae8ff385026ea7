"""Draw a report: a panel for each of its series."""

from typing import TYPE_CHECKING

import numpy as np

from rtbeat.measure.latency.report import Report, Series
from rtbeat.util.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH, PANEL_HEIGHT, TITLE_HEIGHT = 9, 1.7, 1  # inches
NARROWEST = 0.5  # ms on an axis, so that a steady figure looks steady
DENSE = 200  # points


def draw(report: Report, figure: "Figure") -> None:
    count = len(report.series) + (report.echo is not None)
    figure.set_size_inches(WIDTH, max(count, 3) * PANEL_HEIGHT + TITLE_HEIGHT)
    facts = "; ".join(f"{name}: {printable(fact)}" for name, fact in report.facts.items())
    figure.suptitle(f"rtbeat latency {report.measurement} ({facts})", parse_math=False, wrap=True)
    panels = list(figure.subplots(count, squeeze=False)[:, 0])
    if report.echo:
        _draw_echo(panels.pop(0), report.echo, float(np.median(report.series[0].values)))
    for panel, series in zip(panels, report.series, strict=True):
        if panel is not panels[0]:
            panel.sharex(panels[0])
        _draw_series(panel, series)
    panels[-1].set_xlabel("time (s)")


def _draw_series(panel: "Axes", series: Series) -> None:
    name, times, values = series
    median = float(np.median(values))
    panel.plot(times, values, "o", markersize=1.5 if len(values) > DENSE else 4)
    panel.axhline(median, color="C1", linewidth=1)
    panel.set_title(f"{name}: median {median:z.2f} ms", loc="left", fontsize="medium")
    low, high = panel.get_ylim()
    if high - low < NARROWEST:
        panel.set_ylim((low + high - NARROWEST) / 2, (low + high + NARROWEST) / 2)
    panel.set_ylabel("ms")
    panel.ticklabel_format(useOffset=False)
    panel.grid(alpha=0.3)


def _draw_echo(panel: "Axes", echo: Series, round_trip: float) -> None:
    panel.plot(echo.times * 1000, echo.values, linewidth=1)
    panel.plot(round_trip, 1.07, "v", color="C1")
    panel.set_title("what came back, with the round trip marked", loc="left", fontsize="medium")
    panel.set(xlabel="delay (ms)", ylabel="strength", ylim=(0, 1.15))
    panel.grid(alpha=0.3)
