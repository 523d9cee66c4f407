"""A follower in a child process, which the worker keeps running."""

import asyncio
import contextlib
import logging
import os
import pickle
import sys
from collections.abc import AsyncIterator, Sequence

import msgspec

from monitor.followers.follower import RETRY_PAUSE, Follower
from monitor.stream.counters import log

REPORT_EVERY = 0.25
LOWER_PRIORITY = 5  # Judging comes first.
# Not `-m`: with that, the child would look for modules in its working folder.
CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import main; main()"


@contextlib.asynccontextmanager
async def following(followers: Sequence[Follower], worker_url: str) -> AsyncIterator[None]:
    """Run each, and keep its `status` here up to date."""
    for follower in followers:
        follower.worker_url = worker_url
    tasks = [asyncio.create_task(_keep_running(follower)) for follower in followers]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def _keep_running(follower: Follower) -> None:
    pickled, read_status = pickle.dumps(follower), msgspec.json.Decoder(type(follower.status)).decode
    pipe = asyncio.subprocess.PIPE
    while True:
        child = await asyncio.create_subprocess_exec(
            sys.executable,
            "-P",
            "-c",
            CHILD,
            *sys.path,
            stdin=pipe,
            stdout=pipe,
            limit=2**24,
            start_new_session=True,
        )
        assert child.stdin and child.stdout
        try:
            child.stdin.write(pickled)
            async for report in child.stdout:
                follower.status = read_status(report)
        except ValueError:
            log.exception("%s: its report cannot be read.", follower.name)
        finally:
            await _stop(child, follower.grace + 5)
        follower.status.trouble = f"its process ended with status {child.returncode}."
        log.warning("%s: %s Starting it again.", follower.name, follower.status.trouble)
        await asyncio.sleep(RETRY_PAUSE)


async def _stop(child: asyncio.subprocess.Process, patience: float) -> None:
    assert child.stdin
    child.stdin.close()
    try:
        await asyncio.wait_for(child.wait(), patience)
    except TimeoutError:
        child.kill()
        await child.wait()


def main() -> None:
    """The child. It ends when its input does, and so also when the worker is killed."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger().setLevel(logging.CRITICAL + 1)
    log.setLevel(logging.INFO)
    if hasattr(os, "nice"):
        os.nice(LOWER_PRIORITY)
    follower: Follower = pickle.load(sys.stdin.buffer)

    async def report() -> None:
        while True:
            os.write(sys.stdout.fileno(), msgspec.json.encode(follower.status) + b"\n")
            await asyncio.sleep(REPORT_EVERY)

    async def run() -> None:
        work, reporting = asyncio.create_task(follower.run()), asyncio.create_task(report())
        await asyncio.to_thread(sys.stdin.buffer.read)
        work.cancel()
        await asyncio.wait([work], timeout=follower.grace)
        reporting.cancel()
        os._exit(0)  # A thread may be waiting for a server that will never answer.

    asyncio.run(run())
