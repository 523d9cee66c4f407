"""The places that hold no measurement, but say whose it is and when it was taken."""

from monitor.config import Input
from monitor.config.places import parts_of
from monitor.formats.opcua import HEADERS

INTERNAL = ("$line", "$time", "$source_time", "$tags")
# Where a format keeps these itself. The config can still name another place.
OWN_PLACES = {
    "influx": {"time": "$time"},
    "telegraf": {"time": "$time"},
    "kepware": {"time": "$time", "line": "$line"},
    "opcua": {"time": "$time", "line": "$line"},
}


def with_own_places(spelling: Input) -> Input:
    own = OWN_PLACES.get(spelling.format, {})
    return spelling.model_copy(update={key: own[key] for key in own.keys() - spelling.model_fields_set})


def reserved_by(spelling: Input) -> set[str]:
    """The places that say whose measurement it is, and so are no measurement themselves."""
    places = {spelling.line, *parts_of(spelling.line), spelling.time, spelling.unit}
    if spelling.name:
        places |= {spelling.name, *parts_of(spelling.name), spelling.value}
    return places.union(HEADERS) if spelling.format == "opcua" else places
