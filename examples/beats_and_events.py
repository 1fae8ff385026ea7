"""Print beats, silences, breakdowns, drops and phrases with asyncio.

Usage: python examples/beats_and_events.py [INPUT]
"""

import asyncio
import contextlib
import sys

import rtbeat


async def print_beats(live: rtbeat.Live) -> None:
    async for beat in live:
        print(f"{beat.bpm:.1f} BPM, bar {beat.phrase or '?'} of the phrase", flush=True)


async def print_events(live: rtbeat.Live) -> None:
    async for event in live.events():
        print(event.kind, flush=True)


async def main() -> None:
    async with rtbeat.listen(input=sys.argv[1] if sys.argv[1:] else None, lights=True) as live:
        await asyncio.gather(print_beats(live), print_events(live))


with contextlib.suppress(KeyboardInterrupt):
    asyncio.run(main())
