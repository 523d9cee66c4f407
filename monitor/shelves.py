"""Which charts are shelved: still judged and recorded, but not to disturb anyone."""

from dataclasses import dataclass

from monitor.response import Response
from monitor.text import seconds_of


@dataclass(frozen=True)
class _Shelving:
    begins: float
    ends: float
    response: Response


class Shelves:
    """Give it the responses in the order of their topic.

    From the time that it was given, a shelving replaces the earlier one of the same chart, so one that ends
    at once lifts it. One of a whole line replaces all earlier ones on that line.
    """

    def __init__(self) -> None:
        self._of_line: dict[str, list[_Shelving]] = {}

    def add(self, response: Response) -> None:
        begins, ends = seconds_of(response.time), seconds_of(response.until)
        if response.kind == "shelve" and begins is not None and ends is not None:
            self._of_line.setdefault(response.line, []).append(_Shelving(begins, ends, response))

    def lines(self) -> set[str]:
        """Those on which anything was ever shelved."""
        return set(self._of_line)

    def is_shelved(self, line: str, chart: str, time: float) -> bool:
        return not self.on_line(line, time).keys().isdisjoint((None, chart))

    def excuses(self, line: str, chart: str, raised: float, cleared: float | None, now: float) -> bool:
        """Whether an alarm may go unanswered: its chart is shelved, or was at its start and at its end."""
        return self.is_shelved(line, chart, now) or (
            cleared is not None and all(self.is_shelved(line, chart, time) for time in (raised, cleared))
        )

    def on_line(self, line: str, time: float) -> dict[str | None, Response]:
        """The shelvings that hold at this time, by their chart. None stands for the whole line."""
        latest: dict[str | None, _Shelving] = {}
        for shelving in reversed(self._of_line.get(line, ())):
            if shelving.begins <= time:
                latest.setdefault(shelving.response.chart, shelving)
                if shelving.response.chart is None:
                    break
        return {chart: shelving.response for chart, shelving in latest.items() if time < shelving.ends}

    def holding(self, time: float) -> list[Response]:
        return [response for line in self._of_line for response in self.on_line(line, time).values()]
