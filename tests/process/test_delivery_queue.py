from types import SimpleNamespace

from rtbeat.process import delivery_queue


def test_a_beat_is_delivered_when_it_sounds_and_a_late_one_at_once(monkeypatch):
    clock, delivered = SimpleNamespace(now=10.0), []

    def sleep(seconds):
        clock.now += seconds

    monkeypatch.setattr(delivery_queue, "time", SimpleNamespace(perf_counter=lambda: clock.now, sleep=sleep))
    queue = delivery_queue.DeliveryQueue(lambda _: delivered.append(clock.now))
    for time in (9.0, 10.5, 11.0):
        queue.post("beat", time)
    queue.close(30)
    assert delivered == [10.0, 10.5, 11.0]
