from typing import Annotated

from typer import Option

from monitor.cli.options import ConfigPath


def serve(
    config: ConfigPath,
    port: Annotated[
        int | None, Option(min=0, max=65535, help="For the live page and metrics (default: http.port).")
    ] = None,
    rebuild_lost_state: Annotated[
        bool,
        Option("--rebuild-lost-state", help="Where stored state is incomplete, drop it and learn again."),
    ] = False,
) -> None:
    """Run one worker. Start more to scale out.

    It reads measurements from Kafka, and publishes alarms. SIGTERM or Ctrl-C checkpoints and stops it.
    """
    import asyncio
    import signal

    from monitor.cli.reports.design import cautions_of
    from monitor.config import load_config
    from monitor.followers.configured import followers_of
    from monitor.followers.process import following
    from monitor.stream.counters import log
    from monitor.stream.worker import Worker
    from monitor.web.server import serving

    settings = load_config(config)
    worker, http = (
        Worker(settings, rebuild_lost_state=rebuild_lost_state),
        settings.http if port is None else settings.http.model_copy(update={"port": port}),
    )

    followers = followers_of(settings)
    for caution in cautions_of(settings.charts):
        log.warning("%s", caution)

    async def run() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, lambda *_: loop.call_soon_threadsafe(stop.set))
        async with serving(worker, followers, http) as url, following(list(followers.values()), url):
            log.info("live page at %s", url)
            await worker.run(url, stop)
        log.info("stopped")

    asyncio.run(run())
