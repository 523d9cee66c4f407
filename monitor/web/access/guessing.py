"""Limits on wrong passwords."""

from collections import Counter, deque
from dataclasses import dataclass

from monitor.config.users import folded

WINDOW = 900.0
# The first is low, and shuts out only the one who guesses. The others catch guessing that is spread out.
MOST_OF_BOTH, MOST_OF_NAME, MOST_OF_ADDRESS = 5, 20, 100

Subject = tuple[str | None, str | None]  # A name and an address. None stands for any.


@dataclass(eq=False)
class Attempt:
    time: float
    subjects: tuple[Subject, ...]


class Attempts:
    """An attempt counts as wrong from its start, so that many at once gain nothing."""

    def __init__(self) -> None:
        self._recent: deque[Attempt] = deque()
        self._counts: Counter[Subject] = Counter()

    def begin(self, name: str, address: str, now: float) -> Attempt | None:
        """None if there have been too many. Whether the name exists makes no difference."""
        while self._recent and self._recent[0].time <= now - WINDOW:
            self._uncount(self._recent.popleft())
        limits: dict[Subject, int] = {
            (folded(name), address): MOST_OF_BOTH,
            (folded(name), None): MOST_OF_NAME,
            (None, address): MOST_OF_ADDRESS,
        }
        if any(self._counts[subject] >= most for subject, most in limits.items()):
            return None
        self._recent.append(Attempt(now, tuple(limits)))
        self._counts.update(list(limits))
        return self._recent[-1]

    def withdraw(self, attempt: Attempt) -> None:
        """It was right, or was never checked."""
        if attempt in self._recent:
            self._recent.remove(attempt)
            self._uncount(attempt)

    def _uncount(self, attempt: Attempt) -> None:
        for subject in attempt.subjects:
            self._counts[subject] -= 1
            if not self._counts[subject]:
                del self._counts[subject]
