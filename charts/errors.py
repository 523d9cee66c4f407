"""What can go wrong, named for its cause."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any


class LinewatchError(ValueError):
    """The root of every error that a user can mend. Its message says how."""


class DesignError(LinewatchError):
    """A chart's settings are impossible, or ask for more than can be computed."""


class DataError(LinewatchError):
    """A value that the chart cannot take."""


class BaselineError(LinewatchError):
    """A baseline that cannot give limits."""


class ShortBaselineError(BaselineError):
    """A baseline that is sound so far, and needs more points."""


class BaselineWarning(UserWarning):
    """A baseline that gives limits, but uncertain ones."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them all."""
    known = sorted(set(choices))
    nearest = get_close_matches(word.lower(), known, n=1, cutoff=0.7)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from: {', '.join(known)}."


def explain(faults: Iterable[Mapping[str, Any]], keys: Iterable[str]) -> str:
    """Pydantic's complaints in plain words. The values are left out, since one may be a secret."""
    sentences: dict[str, str] = {}
    # A misspelt key comes first, because it is often why another one is missing.
    for fault in sorted(faults, key=lambda fault: fault["type"] != "extra_forbidden"):
        key = str(fault["loc"][0]) if fault["loc"] else ""
        text = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] == "extra_forbidden":
            sentence = f'unknown key "{key}". {suggest(key, keys)}'
        elif fault["type"] == "missing":
            sentence = f"{key} is missing."
        elif fault["type"] == "model_type":
            sentence = "this should be a mapping of keys to values."
        elif text.startswith("Input "):
            sentence = f"{key} {text.removeprefix('Input ')}.".lstrip()
        else:
            sentence = f"{key}: {text}." if key else f"{text}."
        sentences.setdefault(key, sentence.replace("?.", "?"))
    return " ".join(sentences.values())
