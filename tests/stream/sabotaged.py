"""A worker with faults built in, chosen by the environment: `python -m tests.stream.sabotaged serve …`."""

import asyncio
import os
import signal
from pathlib import Path

from charts import Ewma
from charts.core.recursion import recursion
from monitor.cli import main
from monitor.errors import BrokerError
from monitor.stream import readiness, worker
from monitor.stream.kafka import clients
from monitor.stream.kafka.clients import Clients
from monitor.stream.processing.shard import Shard
from monitor.stream.publishing.outbox import Outbox
from monitor.stream.state.table import StateTable


@recursion
def _brittle(constants, state, x, out):
    for t in range(len(x)):
        if x[t, 0] == 666:
            raise ZeroDivisionError("a bug in the chart")
        out[t]["statistic"], out[t]["signal"], out[t]["rule"] = x[t, 0], x[t, 0] > 3, x[t, 0] > 3


def slow_alarms_and_die_after_a_checkpoint():
    """Alarms take a second to leave, and the worker dies once state that came after one is stored."""
    publish, write, raised = Clients.publish, StateTable.write, set()

    async def late_publish(clients, tp, messages):
        async def later():
            await asyncio.sleep(1)
            await asyncio.gather(*await publish(clients, tp, messages))

        raised.update([tp.partition] if tp.topic == clients.layout.names.alarms else [])
        return [asyncio.create_task(later())]

    async def last_write(table, shard, *messages):
        doomed = shard in raised
        await write(table, shard, *messages)
        if doomed:
            os._exit(9)

    Clients.publish, StateTable.write = late_publish, last_write


def store_state_without_waiting_for_alarms():
    async def flush(outbox):
        pass

    Outbox.flush = flush


def die_in_the_middle_of_a_reset():
    async def apply(shard, command):
        count, outcome = shard.state.reset(command)
        if count:
            await shard._processor.publish(outcome.alarms)
            await shard._outbox.flush()
            os._exit(9)
        shard.state.checkpoint.applying = None

    Shard._apply = apply


def join_without_looking():
    async def check(config, patience):
        pass

    worker.check_deployment = check


def lose_patience_soon():
    readiness.RETELL_AFTER = readiness.STALLED_AFTER = 1.0
    worker.IDLE_LOOK = 0.1


def fail_on_measurements_while_a_file_exists():
    take = Shard.take

    async def failing(shard, batch):
        if len(batch.records) and Path(os.environ["OBSTACLE"]).exists():
            raise BrokerError("something is in the way.")
        await take(shard, batch)

    Shard.take = failing


def freeze_on_sigusr1():
    """Between two steps of the event loop, and so never between the look at the lease and the sending."""

    def freeze(*_):
        asyncio.get_running_loop().call_soon_threadsafe(os.kill, os.getpid(), signal.SIGSTOP)

    signal.signal(signal.SIGUSR1, freeze)


def freeze_as_the_first_alarm_leaves():
    """Just after the look at the lease."""
    guard, frozen = clients.guard_requests, []

    def guard_too_early(producer, *lease):
        send = producer.client.send

        async def late_send(node, request, **options):
            if type(request).__name__.startswith("Produce") and not frozen:
                frozen.append(request)
                os.kill(os.getpid(), signal.SIGSTOP)
            return await send(node, request, **options)

        producer.client.send = late_send
        guard(producer, *lease)

    clients.guard_requests = guard_too_early


def make_ewma_brittle():
    Ewma.recursion = _brittle


if __name__ == "__main__":
    for name in os.environ["SABOTAGE"].split():
        globals()[name]()
    main()
