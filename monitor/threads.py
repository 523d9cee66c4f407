"""Blocking work, kept off the event loop on which a worker judges."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


class BusyError(Exception):
    """Too much work is waiting already."""


class Threads:
    """Unlike an executor's, its queue has a bound, and a thread that hangs keeps no process alive."""

    def __init__(self, running: int, waiting: int) -> None:
        self._turns, self._room = asyncio.Semaphore(running), waiting

    async def run(self, work: Callable[[], Result]) -> Result:
        if not self._room:
            raise BusyError
        self._room -= 1
        try:
            await self._turns.acquire()
        finally:
            self._room += 1
        outcome: Future[Result] = Future()
        awaited = asyncio.wrap_future(outcome)
        awaited.add_done_callback(self._end_turn)
        threading.Thread(target=_fulfil, args=(outcome, work), daemon=True).start()
        return await asyncio.shield(awaited)  # The turn lasts as long as the thread, even if no one waits.

    def _end_turn(self, awaited: asyncio.Future[Result]) -> None:
        self._turns.release()
        awaited.exception()


def _fulfil(outcome: Future[Result], work: Callable[[], Result]) -> None:
    try:
        outcome.set_result(work())
    except Exception as error:
        outcome.set_exception(error)
