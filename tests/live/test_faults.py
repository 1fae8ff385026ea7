from rtbeat.live.faults import Fault, Faults, Subject
from rtbeat.live.input_watch import INPUT, INPUT_LEVEL
from rtbeat.live.loop import ANALYSIS

MIDI = Subject("MIDI", "output")


def test_a_fault_is_reported_once_and_so_is_the_recovery_while_the_views_show_its_present_cause():
    lines = []
    faults = Faults(lines.append)
    for problem in (None, "unplugged\x1b[2J", "not found", "not found"):
        faults.set(MIDI, problem)
    assert faults.current() == (Fault("MIDI", "not found", "output", "lasting"),)
    faults.set(MIDI, None)
    faults.set(MIDI, None)
    assert lines == ["MIDI: unplugged\\x1b[2J", "MIDI: back to normal"]


def test_a_passing_fault_lasts_while_it_keeps_happening():
    faults = Faults(lambda line: None)
    faults.set(INPUT_LEVEL, "clipping", until=10)
    faults.set(INPUT_LEVEL, "clipping", until=15)
    faults.expire(12)
    assert faults.current()
    faults.expire(16)
    assert not faults.current()


def test_faults_are_listed_with_the_gravest_first():
    faults = Faults(print)
    for subject, until in [
        (INPUT_LEVEL, 10),
        (Subject("Input 2", "output"), None),
        (ANALYSIS, 10),
        (INPUT, None),
    ]:
        faults.set(subject, "bad", until)
    assert [(str(fault), fault.source, fault.gravity) for fault in faults.current()] == [
        ("Input: bad", "input", "grave"),
        ("Analysis: bad", "run", "grave"),
        ("Input 2: bad", "output", "lasting"),
        ("Input level: bad", "input", "passing"),
    ]
