"""The history, for code that runs on an event loop."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection

from monitor.config.history import History
from monitor.errors import HistoryError
from monitor.history.database import Database
from monitor.threads import BusyError, Threads

Result = TypeVar("Result")

PATIENCE = 4.0


class HistoryReader:
    def __init__(self, history: History | None) -> None:
        self.database = Database(history) if history else None
        self._threads = Threads(running=3, waiting=50)

    async def ask(self, query: Callable[[Connection], Result], patience: float = PATIENCE) -> Result:
        if not (database := self.database):
            raise HistoryError("the config has no history.")

        def read() -> Result:
            with database.reading() as connection:
                return query(connection)

        try:
            return await asyncio.wait_for(self._threads.run(read), patience)
        except (BusyError, TimeoutError):
            raise HistoryError(f"the history in {database.name} does not answer in time.") from None

    async def ask_or(self, query: Callable[[Connection], Result], otherwise: Result) -> Result:
        """For what must go on without a history, or while its database is down."""
        try:
            return await self.ask(query)
        except HistoryError:
            return otherwise

    def close(self) -> None:
        if self.database:
            self.database.close()
