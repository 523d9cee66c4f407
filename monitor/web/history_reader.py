"""Reading the history from a worker, whose event loop must never wait for a database."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from sqlalchemy import Connection

from monitor.errors import HistoryError
from monitor.history.database import Database

Result = TypeVar("Result")

MOST_WAITING = 64


class HistoryReader:
    """So many threads at most. A reading that is given up keeps its thread's place until it has ended."""

    def __init__(self, database: Database, threads: int, patience: float) -> None:
        self._database, self._patience = database, patience
        self._places, self._waiting = asyncio.Semaphore(threads), 0

    async def read(self, work: Callable[[Connection], Result]) -> Result:
        if self._waiting >= MOST_WAITING:
            raise HistoryError("too many people are reading the history at once.")
        self._waiting += 1
        try:
            async with asyncio.timeout(self._patience):
                await self._places.acquire()
                return await self._in_thread(work)
        except TimeoutError:
            raise HistoryError(f"its database has not answered in {self._patience:g} s.") from None
        finally:
            self._waiting -= 1

    def _in_thread(self, work: Callable[[Connection], Result]) -> asyncio.Future[Result]:
        loop = asyncio.get_running_loop()
        answer: asyncio.Future[Result] = loop.create_future()

        def finish(give: Callable[[], None]) -> None:
            self._places.release()
            if not answer.done():
                give()

        def run() -> None:
            give: Callable[[], None]
            try:
                with self._database.reading() as connection:
                    give = partial(answer.set_result, work(connection))
            except Exception as error:
                give = partial(answer.set_exception, error)
            with contextlib.suppress(RuntimeError):  # The worker has stopped meanwhile.
                loop.call_soon_threadsafe(finish, give)

        # Not an executor's thread: a worker that stops would wait for that, and so for the database.
        threading.Thread(target=run, name="history reader", daemon=True).start()
        return answer
