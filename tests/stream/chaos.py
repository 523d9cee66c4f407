"""A steady load, and the faults that strike meanwhile."""

import asyncio
import json
import os
import random
import signal
import threading
import time

import psutil
from aiokafka import AIOKafkaProducer

from tests.factory import measurements, take
from tests.programs import until

SOAK = int(os.environ.get("LINEWATCH_SOAK", "0"))
MOST_MEASUREMENTS = 400_000


class Load(threading.Thread):
    """Measurements all the while. Every third line has no key, and so goes through the relay."""

    def __init__(self, plant, seed):
        super().__init__(daemon=True)
        self.plant, self.source, self.sent, self.stopping = plant, measurements(30, seed), [], False

    def run(self):
        asyncio.run(self.send())

    async def send(self):
        options = {
            "bootstrap_servers": self.plant.address,
            "enable_idempotence": True,
            "request_timeout_ms": 120_000,
        }
        async with AIOKafkaProducer(**options) as producer:
            while not self.stopping and len(self.sent) < MOST_MEASUREMENTS:
                for row in take(self.source, 10):
                    number = int(row["line"].removeprefix("line-"))
                    key, partition = (row["line"].encode(), None) if number % 3 else (None, number % 4)
                    await producer.send(self.plant.source, json.dumps(row).encode(), key, partition=partition)
                    self.sent.append(row)
                await asyncio.sleep(0.025)


class Chaos:
    def __init__(self, plant, brokers, database, seed):
        self.plant, self.brokers, self.database, self.random = plant, brokers, database, random.Random(seed)

    @property
    def alive(self):
        return [worker for worker in self.plant.workers if worker.process.poll() is None]

    def start_worker(self, wait=True):
        return self.plant.start_sabotaged("freeze_on_sigusr1", wait=wait)

    def busy_worker(self):
        """One that is judging, a random while after it was seen to."""
        worker = self.random.choice(self.alive)
        before = sum(worker.metric("measurements_total"))
        until(lambda: sum(worker.metric("measurements_total")) > before, lambda: worker.log)
        time.sleep(self.random.uniform(0, 1.2))
        return worker

    def kill(self):
        self.busy_worker().kill()
        if not self.alive:
            self.join()

    def join(self):
        if len(self.alive) < 3:
            self.start_worker()

    def leave(self):
        self.busy_worker().stop()
        if not self.alive:
            self.join()

    def freeze(self):
        if len(self.alive) == 1:
            self.join()
        frozen = self.busy_worker()
        others = [worker for worker in self.alive if worker is not frozen]
        frozen.process.send_signal(signal.SIGUSR1)
        until(
            lambda: sum(len(each.metric("consumer_lag", topic=self.plant.source)) for each in others) == 4,
            "a takeover",
        )
        time.sleep(self.random.uniform(0, 2))
        frozen.process.send_signal(signal.SIGCONT)

    def kill_recorders(self):
        self.busy_worker()
        for worker in self.alive:
            for child in psutil.Process(worker.process.pid).children():
                child.kill()

    def crash_database(self):
        self.busy_worker()
        self.database.stop()
        self.busy_worker()
        self.database.start()

    def kill_broker(self):
        self.busy_worker()
        self._kill(self.random.choice(self.brokers)).start()

    def kill_broker_and_worker(self):
        """The worker's last alarms are on their leader, and a follower will never fetch them."""
        worker = self.busy_worker()
        broker = self._kill(self.random.choice(self.brokers))
        time.sleep(self.random.uniform(0.2, 1))
        worker.kill()
        self.join()
        broker.start()

    def _kill(self, broker):
        """With two replicas behind, no one could write. So each is given the time to catch up."""
        until(self._are_replicas_in_sync, "the replicas")
        broker.process.kill()
        broker.process.wait()
        return broker

    def _are_replicas_in_sync(self):
        topics = self.plant.admin(lambda admin: admin.describe_topics())
        return all(len(each["isr"]) == len(self.brokers) for topic in topics for each in topic["partitions"])
