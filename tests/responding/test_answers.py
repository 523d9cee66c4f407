"""Shelves, and the history's counts of answers, in both databases."""

import itertools

from monitor.history import answers
from monitor.history.episodes import episodes_beginning
from monitor.history.period import ALWAYS, Period
from monitor.history.writing import Additions
from monitor.response import Response
from monitor.shelves import Shelves
from monitor.text import iso_time
from tests.factory import UNIT_CHART, steady
from tests.history.filling import Filling

START = steady("a", [0])[0]["time"]
ids = map(str, itertools.count())


def response(kind, line, chart, time, **keys):
    return Response(
        id=next(ids), kind=kind, time=iso_time(START + time), user="u", line=line, chart=chart, **keys
    )


def shelves_of(*shelvings):
    shelves = Shelves()
    for line, chart, begins, ends in shelvings:
        shelves.add(response("shelve", line, chart, begins, until=iso_time(START + ends)))
    return shelves


def test_a_later_shelving_corrects_an_earlier_one_from_its_own_time_on():
    def seconds_shelved(chart, *shelvings):
        shelves = shelves_of(*(("a", *each) for each in shelvings))
        assert not shelves.is_shelved("b", chart, START + 2)
        return [time for time in range(10) if shelves.is_shelved("a", chart, START + time)]

    assert seconds_shelved("x", ("x", 1, 4)) == seconds_shelved("x", (None, 1, 4)) == [1, 2, 3]
    assert seconds_shelved("y", ("x", 1, 4)) == []
    assert seconds_shelved("x", ("x", 1, 9), ("x", 3, 3)) == [1, 2]
    assert seconds_shelved("x", ("x", 1, 3), ("x", 2, 5)) == [1, 2, 3, 4]
    assert seconds_shelved("x", ("x", 1, 9), (None, 3, 3)) == [1, 2]
    assert seconds_shelved("x", (None, 1, 5), ("x", 3, 3)) == [1, 2, 3, 4]
    assert seconds_shelved("x", (None, 1, 3), ("x", 2, 5)) == [1, 2, 3, 4]


def test_each_alarm_counts_once_by_its_latest_answer(database_url):
    filling = Filling(database_url, [UNIT_CHART | {"by": "part"}])
    sent = [each | {"part": "A"} for each in steady("a", [9, 0, 0, -9, 0, 0, 9, 0, 0, 9, 0, 0, 9])]
    sent += [each | {"part": "B"} for each in steady("a", [9]) + steady("b\0", [0, 9])]
    first, lower, second, third, last, other_part, other_line = (
        alarm for alarm in filling.judge(sent) if alarm.event == "raised"
    )
    given = [(first, "gauge"), (lower, "wear"), (second, "gauge"), (second, "wear"), (other_part, "wear")]
    acknowledged = [
        response("acknowledge", "a", "x", 20, episode=a.episode, cause=cause) for a, cause in given
    ]
    filling.writer.add(Additions(responses=acknowledged), {})

    with filling.database.reading() as connection:

        def unanswered(now, *shelvings):
            found = answers.unanswered_unless_shelved(connection, shelves_of(*shelvings), START + now)
            return found.count, found.oldest and found.oldest - START

        def causes(line, period):
            return [tuple(each.values()) for each in answers.count_causes(connection, line, period)]

        assert (causes(None, ALWAYS), causes("b\0", ALWAYS)) == ([("wear", 3), ("gauge", 1)], [])
        assert causes("a", Period(START + 1, START + 6)) == [("wear", 2)]
        assert answers.count_alarms(connection, None, ALWAYS, 1) == [
            {"line": "a", "chart": "x", "count": 6, "unanswered": 2}
        ]
        earlier = answers.earlier_findings(connection, third, 5)
        assert [(each.alarm, each.answer.cause) for each in earlier] == [(second, "wear"), (first, "gauge")]
        assert answers.earlier_findings(connection, first, 5) == []
        assert [each.alarm for each in episodes_beginning(connection, last.episode[:6])] == [last]
        assert answers.has_chart(connection, other_line.line, "x") > answers.has_chart(connection, "a", "y")

        assert unanswered(30) == (3, 1)
        assert unanswered(30, ("b\0", None, 20, 40)) == (2, 9)
        assert unanswered(30, ("a", "x", 20, 40), ("b\0", "x", 20, 40)) == (0, None)
        # The third began and ended on the shelf. The last began there, and is still open.
        assert unanswered(30, ("a", "x", 8, 20), ("b\0", "x", 20, 40)) == (1, 12)
    filling.database.close()
