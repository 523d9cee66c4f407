"""A test's own topics, config and workers on a real broker."""

import asyncio
import contextlib
import json
import os
import signal
import sys
import uuid

import yaml
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import NodeNotReadyError
from prometheus_client.parser import text_string_to_metric_families

from monitor.embedded import free_port
from monitor.embedded.child import start_child
from tests.papers import ROOT
from tests.programs import fetch, json_lines, linewatch, until


class Worker:
    """One `linewatch serve`, as a process."""

    def __init__(self, plant, module, port, env, options):
        self.port = port or free_port()
        self.url, self._log = (
            f"http://127.0.0.1:{self.port}",
            plant.folder / f"worker-{len(plant.workers)}.log",
        )
        command = [sys.executable, "-m", module, "serve", "-c", str(plant.config), "--port", str(self.port)]
        with self._log.open("wb") as output:
            self.process = start_child([*command, *options], output, cwd=ROOT, env=env)

    @property
    def log(self):
        return self._log.read_text()

    def wait_ready(self):
        until(
            lambda: fetch(f"{self.url}/readyz")[0] == 200 or self.process.poll() is not None, lambda: self.log
        )
        assert self.process.poll() is None, self.log
        return self

    def wait_for_log(self, text):
        until(lambda: text in self.log, lambda: f"{text!r} in:\n{self.log}")

    def wait_for_metric(self, name, values, **labels):
        until(lambda: self.metric(name, **labels) == values, lambda: f"{name} to be {values}:\n{self.log}")

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log

    def kill(self):
        self.process.send_signal(signal.SIGKILL)
        self.process.wait()

    def metric(self, name, **labels):
        """The values of the series of `linewatch_NAME` that have these labels."""
        families = text_string_to_metric_families(fetch(f"{self.url}/metrics")[1])
        samples = (sample for family in families for sample in family.samples)
        return [
            s.value for s in samples if s.name == f"linewatch_{name}" and labels.items() <= s.labels.items()
        ]

    def api(self, path):
        return json.loads(fetch(f"{self.url}/api/{path}")[1])


class Plant:
    def __init__(self, address, folder):
        self.address, self.folder, self.workers = address, folder, []
        self.group = f"t{uuid.uuid4().hex[:8]}"
        self.source, self.alarm_topic, self.rejected_topic = (
            f"{self.group}.{job}" for job in ("in", "alarms", "bad")
        )
        self.config, self.sources = folder / "linewatch.yaml", [self.source]

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        for worker in self.workers:
            worker.kill()
            print(worker.log[-3000:])

    def configure(self, charts, kafka=(), topics=(), **sections):
        own = {"brokers": [self.address], "group": self.group, "partitions": 3}
        quick = {"checkpoint_interval": "200ms", "session_timeout": "3s"}
        names = {"measurements": self.source, "alarms": self.alarm_topic, "rejected": self.rejected_topic}
        whole = {"kafka": own | quick | dict(kafka), "topics": names | dict(topics), "charts": charts}
        self.config.write_text(yaml.safe_dump(whole | sections))

    def start_worker(self, *options, wait=True, module="monitor", port=None, env=None):
        self.workers.append(Worker(self, module, port, env, options))
        return self.workers[-1].wait_ready() if wait else self.workers[-1]

    def start_sabotaged(self, *faults, wait=True, **variables):
        env = os.environ | variables | {"SABOTAGE": " ".join(faults)}
        return self.start_worker(wait=wait, module="tests.stream.sabotaged", env=env)

    def run(self, *arguments, **options):
        return linewatch(*arguments, "-c", self.config, **options)

    def replay(self, measurements, *options):
        """The alarms that `linewatch replay` gives for these measurements, or its points."""
        path = self.folder / "measurements.jsonl"
        path.write_text("".join(json.dumps(each) + "\n" for each in measurements))
        return json_lines(self.run("replay", path, "--format", "jsonl", *options).stdout)

    def listed(self, *arguments):
        return json_lines(self.run(*arguments, "--format", "jsonl").stdout)

    def admin(self, call):
        async def run():
            client = AIOKafkaAdminClient(bootstrap_servers=self.address)
            await client.start()
            try:
                return await call(client)
            finally:
                await client.close()

        for _ in range(20):  # It asks any broker, and a cluster lists a dead one for a while.
            with contextlib.suppress(NodeNotReadyError):
                return asyncio.run(run())
        return asyncio.run(run())

    def create(self, topic=None, partitions=3, **settings):
        new = NewTopic(topic or self.source, partitions, 1, topic_configs=settings)
        until(
            lambda: self.admin(lambda admin: admin.create_topics([new])).topic_errors[0][1] == 0, "the topic"
        )

    def send(self, measurements, *, keyed=True, partition=None, topic=None, **options):
        records = [
            (each["line"].encode() if keyed else None, json.dumps(each).encode()) for each in measurements
        ]
        self.send_raw(records, partition=partition, topic=topic, **options)

    def send_raw(self, records, *, partition=None, topic=None, **options):
        """Records are (key, value) or (key, value, headers). `partition` may be a function of the key."""

        async def run():
            async with AIOKafkaProducer(
                bootstrap_servers=self.address, enable_idempotence=True, **options
            ) as producer:
                sent = [
                    await producer.send(
                        topic or self.source,
                        value,
                        key,
                        partition=partition(key) if callable(partition) else partition,
                        headers=headers[0] if headers else None,
                    )
                    for key, value, *headers in records
                ]
                await asyncio.gather(*sent)

        asyncio.run(run())

    def read(self, topic):
        """Every record, as a plain consumer sees them: uncommitted ones too."""

        async def run():
            async with AIOKafkaConsumer(bootstrap_servers=self.address, fetch_max_wait_ms=20) as consumer:
                consumer.assign(partitions)
                await consumer.seek_to_beginning()
                ends, records = await consumer.end_offsets(partitions), []
                while any([await consumer.position(tp) < ends[tp] for tp in partitions]):
                    records += [r for each in (await consumer.getmany(timeout_ms=100)).values() for r in each]
                return records

        partitions = self.partitions(topic)
        return asyncio.run(run())

    def partitions(self, *topics):
        found = self.admin(lambda admin: admin.describe_topics(list(topics)))
        return [
            TopicPartition(topic["topic"], each["partition"])
            for topic in found
            for each in topic["partitions"]
        ]

    def alarms(self):
        return [json.loads(record.value) for record in self.read(self.alarm_topic)]

    def rejected(self):
        return [json.loads(record.value) for record in self.read(self.rejected_topic)]

    def drain(self):
        """Wait until a checkpoint holds all that was sent. Offsets are committed only after one."""

        def done():
            partitions = self.partitions(*self.sources, f"{self.group}-relay", f"{self.group}-control")
            return self._has_reached_the_ends(self.group, partitions)

        until(done, lambda: "the workers to catch up:\n" + self._logs())

    def drain_into_history(self):
        """Wait until the recorder has all of it too. It commits offsets only for what it has stored."""

        def done():
            partitions = self.partitions(self.alarm_topic, f"{self.group}-points", f"{self.group}-responses")
            return self._has_reached_the_ends(f"{self.group}-recorder", partitions)

        self.drain()
        until(done, lambda: "the recorder to catch up:\n" + self._logs())

    def _has_reached_the_ends(self, group, partitions):
        async def ends():
            async with AIOKafkaConsumer(
                bootstrap_servers=self.address, isolation_level="read_committed"
            ) as consumer:
                return await consumer.end_offsets(partitions)

        stored = self.admin(lambda admin: admin.list_consumer_group_offsets(group))
        return stored and all(
            tp in stored and stored[tp].offset == end for tp, end in asyncio.run(ends()).items()
        )

    def _logs(self):
        return "\n".join(each.log[-1500:] for each in self.workers)


def by_line(alarms):
    """Order is promised for each line, so this is what two runs must agree on."""
    lines = {}
    for alarm in alarms:
        lines.setdefault(alarm["line"], []).append(alarm)
    return lines
