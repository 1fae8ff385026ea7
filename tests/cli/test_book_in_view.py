"""What the songbook has to say while the terminal view has the screen."""

from rtbeat.cli.views import book_in_view
from rtbeat.controls.panel import Panel
from rtbeat.live.live_book import LiveBook


def test_a_song_that_was_not_learned_is_named_in_the_view_and_printed_once_that_has_closed():
    printed = []
    book, panel = LiveBook(printed.append), Panel(lambda button, time: None)
    with book_in_view(book, panel):
        book.report("Kiss was not learned")
        assert (panel.remark, printed) == ("Kiss was not learned", [])
    book.report("Learned Zombie")
    assert printed == ["Kiss was not learned", "Learned Zombie"]
