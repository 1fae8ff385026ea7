from rtbeat.live.faults import Faults


def test_a_fault_is_reported_once_and_so_is_the_recovery():
    lines = []
    faults = Faults(lines.append)
    for problem in (None, "unplugged\x1b[2J", "not found", "not found"):
        faults.set("MIDI", problem)
    assert faults.sentences() == ("MIDI: unplugged\\x1b[2J",)
    faults.set("MIDI", None)
    faults.set("MIDI", None)
    assert lines == ["MIDI: unplugged\\x1b[2J", "MIDI: back to normal"]


def test_a_passing_fault_lasts_while_it_keeps_happening():
    faults = Faults(lambda line: None)
    faults.set("Input", "clipping", until=10)
    faults.set("Input", "clipping", until=15)
    faults.expire(12)
    assert faults.sentences()
    faults.expire(16)
    assert not faults.sentences()


def test_faults_are_listed_with_the_gravest_first():
    faults = Faults(print)
    for subject, until in [("Input level", 10), ("OSC desk", None), ("Input", None)]:
        faults.set(subject, "bad", until)
    assert faults.sentences() == ("Input: bad", "OSC desk: bad", "Input level: bad")
