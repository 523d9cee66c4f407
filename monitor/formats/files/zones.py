"""Time zones as exports name them."""

import re
from zoneinfo import available_timezones

# Hours ahead of UTC, and a zone that uses the abbreviation. Those with several meanings are not here.
ABBREVIATIONS = {
    "cet": (1, "Europe/Berlin"),
    "cest": (2, "Europe/Berlin"),
    "mez": (1, "Europe/Berlin"),
    "mesz": (2, "Europe/Berlin"),
    "wet": (0, "Europe/Lisbon"),
    "bst": (1, "Europe/London"),
    "eet": (2, "Europe/Athens"),
    "eest": (3, "Europe/Athens"),
    "msk": (3, "Europe/Moscow"),
    "jst": (9, "Asia/Tokyo"),
    "kst": (9, "Asia/Seoul"),
    "aest": (10, "Australia/Sydney"),
    "aedt": (11, "Australia/Sydney"),
    "est": (-5, "America/New_York"),
    "edt": (-4, "America/New_York"),
    "cdt": (-5, "America/Chicago"),
    "mst": (-7, "America/Denver"),
    "mdt": (-6, "America/Denver"),
    "pst": (-8, "America/Los_Angeles"),
    "pdt": (-7, "America/Los_Angeles"),
}
_ODD_OFFSETS = {
    "+3:30": "Asia/Tehran",
    "+4:30": "Asia/Kabul",
    "+5:30": "Asia/Kolkata",
    "+5:45": "Asia/Kathmandu",
    "+6:30": "Asia/Yangon",
    "+9:30": "Australia/Darwin",
}


def zone_named_in(header: str) -> str | None:
    """As in "Time (Europe/Berlin)", "Date Time, GMT-05:00" or "time_utc"."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w-]+)+", header):
        if name != "Date/Time" and name in available_timezones():
            return str(name)
    if found := re.search(r"(?i)(?:utc|gmt|[(\[]) ?([-+])(\d\d?)(?::?(\d\d))?", header):
        sign, hours, minutes = found[1], int(found[2]), int(found[3] or 0)
        if minutes or hours > 12 + 2 * (sign == "+"):
            return _ODD_OFFSETS.get(f"{sign}{hours}:{minutes}")
        return f"Etc/GMT{'-' if sign == '+' else '+'}{hours}" if hours else "UTC"  # Their signs are reversed.
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())
    if {"utc", "gmt"} & set(words):
        return "UTC"
    return next((ABBREVIATIONS[word][1] for word in words if word in ABBREVIATIONS), None)
