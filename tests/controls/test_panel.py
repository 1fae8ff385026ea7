from types import SimpleNamespace

from rtbeat.controls.panel import PRESSES_A_SECOND, Panel


def test_an_hour_of_calm_does_not_let_a_longer_flood_through():
    clock = SimpleNamespace(now=0.0)
    panel = Panel(lambda *_: None, lambda: clock.now)
    panel.press("osc", "tap")
    clock.now = 3600.0
    assert sum(panel.press("osc", "next") for _ in range(1000)) == PRESSES_A_SECOND


def test_a_remark_and_the_news_of_a_dropped_message_pass():
    now = [0.0]
    panel = Panel(print, lambda: now[0])
    panel.drop("OSC: no such thing")
    assert (panel.remark, panel.dropping) == ("OSC: no such thing", True)
    now[0] = 11
    assert (panel.remark, panel.dropping, panel.dropped) == ("", False, 1)
