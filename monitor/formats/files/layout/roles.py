"""What each column is. A key of `input` settles a role. Otherwise the column's name and cells suggest it."""

from dataclasses import replace

from charts.core.compiled import Ints
from monitor.config import Input
from monitor.formats.files import words
from monitor.formats.files.layout.columns import Columns
from monitor.formats.files.layout.grouping import Grouping
from monitor.formats.files.layout.ids import holds_units_of_measure, unit_among, why_no_measurement
from monitor.formats.files.layout.quality import is_flag, may_be_verdict
from monitor.formats.files.layout.sample import Column, series_of
from monitor.formats.files.layout.time_columns import NONE, time_columns


class Roles:
    """The column that has each role. They are given out in order, and a column that is taken gets no other.

    `line` is one that the user named, and `whole` says that the sample is all there is.
    """

    def __init__(self, columns: Columns, spelling: Input, line: str | None, *, whole: bool) -> None:
        self._columns, self._spelling, self._whole = columns, spelling, whole
        take = columns.take
        self.line, self.unit = take(self._stated("line")), take(self._stated("unit"))
        self.tag = take(self._stated("name")) if spelling.name else None
        self.value = take(self._stated("value")) if self.tag else None
        self.time, self.date = time_columns(columns, spelling)
        take(self.time)
        if self.time and not self.time.holds_dates:
            take(self.date)
        self.limits = self._limit_columns()
        self.pooled: Column | None = None  # Tags, where the config charts their values as one field.
        if self._is_open("name"):
            self._find_tags()
        if self.tag and not self.value:
            self.value = take(self._value_column(sure=True))
        self.unit_of_measure: Column | None = None
        if self.unit and self._is_open("unit") and holds_units_of_measure(self.unit, self.series):
            self.unit_of_measure, self.unit = self.unit, None
        self.flags = self._flags()
        if not self.line and self._is_open("line"):
            found = self._grouping().line_among(self._naming_columns())
            # A name that the column does not have is the user's own, for the whole file.
            self.line = take(found) if line is None or (found and line in found.values) else None
        if not self.unit and self._is_open("unit"):
            self.unit = take(unit_among(self._naming_columns(), self.series))

    @property
    def series(self) -> Ints:
        """A number for each line and tag."""
        return series_of([self.line, self.tag], self._columns.count)

    def parts(self) -> list[str]:
        """The columns by whose values the measurements differ, so that each needs its own chart."""
        found = []
        grouping = self._grouping()
        for column in self._columns.untaken():
            if column.can_name and grouping.names_parts(column):
                found.append(column.name)
                grouping = replace(grouping, series=grouping.split_by(column))
        return found

    def other_numbers(self) -> dict[str, str]:
        """Columns of numbers that have no role, and are no measurements either; each with the reason."""
        series = self.series
        numeric = (each for each in self._columns.free() if each.is_numeric)
        reasons = {each.name: reason for each in numeric if (reason := why_no_measurement(each, series))}
        are_all = all(each.name in reasons for each in self._columns.untaken() if each.is_numeric)
        if reasons and are_all and not self._columns.verdicts():
            reasons.popitem()  # Nothing would be left to chart, so the last is a measurement after all.
        return reasons

    def _is_open(self, key: str) -> bool:
        """Whether `input` leaves this role to be guessed."""
        return key not in self._spelling.model_fields_set

    def _stated(self, key: str) -> Column | None:
        """A place in a message, such as `$key` or `meta.line`, is the plain column in a file."""
        place = getattr(self._spelling, key)
        return None if place == NONE else self._columns.named(place, key)

    def _naming_columns(self) -> list[Column]:
        free = self._columns.free(has_values=bool(self.value))
        return [each for each in free if each.can_name and not each.holds_dates]

    def _grouping(self) -> Grouping:
        measurements = [self.value] if self.value else self._columns.measurements()
        return Grouping(self.series, self.time, measurements, self._whole)

    def _limit_columns(self) -> dict[str, Column]:
        free = [each for each in self._columns.free() if each.is_numeric or not each.glance]
        found = {kind: each for each in free if (kind := words.limit_named(each.name))}
        if found.keys() <= {"nominal"}:
            return {}
        self._columns.taken |= {each.place for each in found.values()}
        return found

    def _find_tags(self) -> None:
        columns, names = self._columns, self._naming_columns()
        # A config that charts one of a column's values, and has no column of that name, settles it.
        charted = next(
            (each for each in names if columns.missing and columns.missing & set(each.values)), None
        )
        named = [each for each in names if each.is_called(words.TAG)]
        # The report of a single part has each characteristic once, with its tolerances.
        named = [each for each in named if self.limits or len(each.values) < columns.count]
        tag = charted or min(named, key=lambda each: each.is_numeric, default=None)
        if not (value := self._value_column(sure=bool(tag and not tag.is_numeric))):
            return
        of_values = value.name in words.VALUE
        grouping = replace(self._grouping(), measurements=[value])
        tag = tag or next((each for each in names if grouping.names_tags(each, of_values=of_values)), None)
        if not tag or tag is value or not (charted or of_values or len(tag.values) > 1):
            return
        charts_columns = not columns.missing and any(columns.at(each).is_numeric for each in columns.expected)
        if charted or not (charts_columns or value.place in columns.expected):
            self.tag, self.value = columns.take(tag), columns.take(value)
        elif len(tag.values) > 1 and value.place in columns.expected:
            self.pooled = tag

    def _value_column(self, *, sure: bool) -> Column | None:
        """Where the tags are `sure`, it may hold more words than numbers."""
        if not self._is_open("value"):
            return self._stated("value")
        left, series = self._columns.untaken(), self.series
        if named := [each for each in left if each.name in words.VALUE and (each.is_numeric or sure)]:
            return max(named, key=lambda each: each.is_numeric)
        readings = [each for each in self._columns.measurements() if not why_no_measurement(each, series)]
        return readings[0] if len(readings) == 1 else None

    def _flags(self) -> list[Column]:
        columns, stated = self._columns, self._spelling.quality
        if stated is not None:
            found = [column for name in stated if (column := columns.named(name))]
        else:
            free = columns.free(has_values=bool(self.value))
            has_serials = any(each.is_called(words.SERIAL) or each.is_called(words.PART) for each in free)
            of_parts = not self.tag and bool(has_serials or self.unit or not self.time)
            flags = (each for each in free if is_flag(each, of_tags=bool(self.tag)))
            found = [each for each in flags if not (of_parts and may_be_verdict(each))]
        columns.taken |= {each.place for each in found}
        return found
