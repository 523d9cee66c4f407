"""The metrics, read from the state at each scrape. The hot path pays nothing, and no series goes stale."""

import math
import time
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import accumulate, chain, islice
from typing import get_args, get_type_hints

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.followers.follower import Follower
from monitor.formats import Fault
from monitor.stream.cooperative import run_cooperatively
from monitor.stream.counters import LATENCY_BOUNDS
from monitor.stream.worker import Worker
from monitor.web.metrics import catalogue as m
from monitor.web.metrics.followers import follower_samples
from monitor.web.metrics.lines import Sample, line_samples
from monitor.web.metrics.responses import UnansweredCount, shelved_samples

CAUSES = get_args(get_type_hints(Fault)["cause"])
ALERTED_ON = (m.ACTIVE, m.LAST_ALARM, m.SILENT, m.UNCHARTED, m.OVER_BUDGET)
FEWEST_NAMES = 1000
SCRAPE_SLICE = 0.25  # Seconds. With shorter turns, a scrape would outlast its timeout during a backlog.


class Scrape(Collector):
    """One reading of the metrics. With very many charts in alarm it is long, so it is taken in slices."""

    def __init__(
        self, worker: Worker, followers: Mapping[str, Follower], unanswered: UnansweredCount
    ) -> None:
        self._worker, self._followers, self._unanswered = worker, followers, unanswered
        self._samples: dict[m.Metric, dict[tuple[str, ...], float]] = {metric: {} for metric in m.METRICS}
        self._latencies, self._latency_sum = list(worker.counters.latencies), worker.counters.latency_sum

    async def text(self) -> bytes:
        parts: list[str] = []
        await run_cooperatively(chain(self._reading(time.time()), self._writing(parts)), SCRAPE_SLICE)
        return "".join(parts).encode() + generate_latest(self)

    def _reading(self, now: float) -> Iterator[None]:
        states, http = self._worker.states(), self._worker.config.http
        lines = line_samples([state.engine for state in states], http, now)
        for metric, labels, value in chain(
            [*self._of_worker(now), *follower_samples(self._followers), *self._unanswered.samples()],
            lines,
            self._of_shelves(now),
        ):
            if math.isfinite(value):  # A split line is on two shards, and must still be one series.
                self._samples[metric][labels] = max(value, self._samples[metric].get(labels, value))
            yield

    def _of_shelves(self, now: float) -> Iterator[Sample]:
        """It comes last, when the other series are known."""
        exported = (labels for metric in ALERTED_ON for labels in self._samples[metric])
        yield from shelved_samples(self._worker.responses.shelves, exported, now)

    def _writing(self, parts: list[str]) -> Iterator[None]:
        """prometheus_client checks and escapes each sample's labels anew, which takes too long here."""
        escaped = cache(lambda text: text.replace("\\", "\\\\").replace("\n", "\\n").replace('"', '\\"'))
        for metric in (metric for metric in m.METRICS if metric is not m.LATENCY):
            parts.append(f"# HELP {metric} {metric.help}\n# TYPE {metric} {metric.kind}\n")
            labels = ",".join(f'{name}="%s"' for name in metric.labels)
            template = f"{metric}{{{labels}}} %r\n" if labels else f"{metric} %r\n"
            for values, number in self._samples[metric].items():
                parts.append(template % (*map(escaped, values), float(number)))
                yield

    def collect(self) -> Iterator[Metric]:
        buckets = list(zip([*map(str, LATENCY_BOUNDS), "+Inf"], accumulate(self._latencies), strict=True))
        yield HistogramMetricFamily(str(m.LATENCY), m.LATENCY.help, buckets, self._latency_sum)
        yield from ProcessCollector(registry=None).collect()

    def _of_worker(self, now: float) -> Iterator[Sample]:
        worker, counters, session = self._worker, self._worker.counters, self._worker.session
        # Every counter is there from the start, so that its first increase is one.
        yield from (
            (m.MEASUREMENTS, (each.topic,), counters.measurements[each.topic])
            for each in worker.config.sources
        )
        most = max(worker.config.http.exported_charts, FEWEST_NAMES)
        entries = worker.config.charts[:most]
        for name in chain((entry.name for entry in entries if not entry.each), islice(counters.alarms, most)):
            yield m.ALARMS, (name,), counters.alarms[name]
        for name in chain((entry.title for entry in entries), islice(worker.idle_charts, most)):
            yield m.IDLE, (name,), name in worker.idle_charts
        for cause in CAUSES:
            yield m.REJECTED, (cause,), counters.rejected[cause]
            yield m.LAST_REJECTED, (cause,), counters.last_rejected.get(cause, math.nan)
        yield m.BACKWARDS, (), counters.backwards
        yield m.REPEATS, (), counters.repeats
        yield m.LOST, (), counters.lost
        yield m.LAST_LOSS, (), counters.last_loss or math.nan
        yield m.SESSIONS, (), counters.sessions
        yield m.READY, (), worker.ready
        yield m.PAGE, (worker.config.http.public_url or worker.url.rstrip("/"),), 1
        yield m.SPLIT, (), sum(len(state.directory.split_lines()) for state in worker.states())
        if session:
            yield from ((m.LAG, (tp.topic, str(tp.partition)), lag) for tp, lag in session.lag().items())
            yield (
                m.CHECKPOINT_AGE,
                (),
                now
                - min([now, *(each.checkpoints.unstored_since or now for each in session.shards.values())]),
            )
