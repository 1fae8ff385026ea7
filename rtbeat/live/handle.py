"""What `rtbeat.listen` gives a program: the run, to watch and to control."""

import threading
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Generic, Self, TypeVar

from rtbeat.config.buttons import Control, song_button
from rtbeat.errors import RtbeatError, check_range
from rtbeat.live.events import Expect
from rtbeat.live.live_book import LiveBook
from rtbeat.live.output_process import ROUND
from rtbeat.live.performance import Performance
from rtbeat.live.phase import Phase
from rtbeat.process.delivery_queue import BACKLOG
from rtbeat.settings import BPM_LIMITS, Settings
from rtbeat.timeline import Beat, LearnedPlace, Levels, State, TimedEvent

Item = TypeVar("Item")


class Subscribers(Generic[Item]):
    """A callback, and any number of `async for` loops. Thread-safe."""

    def __init__(self, callback: Callable[[Item], object] | None) -> None:
        self._functions = [callback] if callback else []

    def tell(self, item: Item) -> None:
        for function in self._functions[:]:
            function(item)

    async def stream(self, is_over: Callable[[], bool]) -> AsyncIterator[Item]:
        import asyncio

        loop, arrived, waiting = asyncio.get_running_loop(), asyncio.Event(), deque[Item](maxlen=BACKLOG)

        def take(item: Item) -> None:
            waiting.append(item)
            with suppress(RuntimeError):  # the event loop has been closed
                loop.call_soon_threadsafe(arrived.set)

        self._functions.append(take)
        try:
            while waiting or not is_over():
                if waiting:
                    yield waiting.popleft()
                    continue
                with suppress(TimeoutError):
                    async with asyncio.timeout(ROUND):
                        await arrived.wait()
                arrived.clear()
        finally:
            self._functions.remove(take)


class Live:
    """A run, for one `with` or `async with` block. Any thread may call its methods, and so may a callback."""

    def __init__(
        self,
        performance: Performance,
        book: LiveBook,
        beats: Subscribers[Beat],
        events: Subscribers[TimedEvent],
    ) -> None:
        self._run, self._book, self._beats, self._events = performance, book, beats, events
        self._unused = threading.Lock()

    def __enter__(self) -> Self:
        if not self._unused.acquire(blocking=False):
            raise RtbeatError("this run has been used: call `listen` again")
        self._run.__enter__()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        try:
            self._run.__exit__(kind)
        finally:
            self._book.close()

    async def __aenter__(self) -> Self:
        import asyncio

        opening = asyncio.ensure_future(asyncio.to_thread(self.__enter__))
        try:
            return await asyncio.shield(opening)
        except asyncio.CancelledError:  # the thread cannot be stopped, so what it opens is closed
            with suppress(RtbeatError):
                await opening
                await self.__aexit__(asyncio.CancelledError)
            raise

    async def __aexit__(self, kind: object, *_: object) -> None:
        import asyncio

        await asyncio.to_thread(self.__exit__, kind)

    def __aiter__(self) -> AsyncIterator[Beat]:
        return self.beats()

    def beats(self) -> AsyncIterator[Beat]:
        """For `async for`: each beat as it sounds, until `stop`."""
        return self._beats.stream(lambda: self._run.wait(0))

    def events(self) -> AsyncIterator[TimedEvent]:
        """The same for the events."""
        return self._events.stream(lambda: self._run.wait(0))

    @property
    def state(self) -> State:
        return self._performance.status().state

    @property
    def title(self) -> str | None:
        """Of the song that is chosen or recognised."""
        song = self._performance.status().song
        return song.title if song else None

    @property
    def place(self) -> LearnedPlace | None:
        """In a learned song; None while none is being followed."""
        return self._performance.status().learned

    @property
    def levels(self) -> Levels | None:
        """The newest; None unless they are asked for."""
        lights = self._performance.status().lights
        return lights.levels if lights else None

    def phase(self) -> Phase | None:
        """The place in the beat and the bar now, which never steps back; None while there are no beats."""
        return self._run.callbacks.phases.phase()

    def wait(self, timeout: float | None = None) -> bool:
        """Block until `stop` (True) or for `timeout` seconds (False). Raises what a callback raised."""
        return self._performance.wait(timeout)

    def stop(self) -> None:
        self._run.stop()

    def control(self, button: Control) -> None:
        """Press a button, such as "tap", "halve" or "downbeat"."""
        self._performance.control(button)

    def choose(self, number: int) -> None:
        """Choose a song of the set list, counted from 1."""
        if not (count := len(self._performance.status().set_list.songs)):
            raise RtbeatError("there is no song to choose: give `listen` a setlist")
        self.control(song_button(int(check_range("the song", number, (1, count)))))

    def expect(self, bpm: float | None = None, meter: int | str | None = None) -> None:
        """As `BeatTracker.expect`: a new song is about to begin, at roughly this tempo and in this meter."""
        song = Settings(bpm_range=BPM_LIMITS, bpm=bpm, meter=meter)  # so that a bad value is raised here
        self._performance.post(Expect(song.bpm, song.meter))

    @property
    def _performance(self) -> Performance:
        if self._run.conductor is None:
            raise RtbeatError("the run has not begun: write `with rtbeat.listen(...) as live:`")
        return self._run
