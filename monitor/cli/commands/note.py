from typing import Annotated

from typer import Argument, Option

from monitor.cli.options import ConfigPath
from monitor.cli.response_options import LineName, OnlyChart, UserName


def note(
    line: LineName,
    text: Annotated[str, Argument(help="What happened.")],
    config: ConfigPath,
    chart: OnlyChart = None,
    at: Annotated[
        str | None, Option(metavar="TIME", help="When it happened, in input.timezone (default: now).")
    ] = None,
    user: UserName = None,
) -> None:
    """Note an event, such as a tool change. It shows on the line's charts."""
    import asyncio

    from monitor.cli.responding import confirm, responding
    from monitor.cli.stored import time_in, zone_of
    from monitor.config import load_config

    settings = load_config(config)
    with responding(settings, user) as responder:
        receipt = asyncio.run(responder.note(line, chart, text, time_in(at, "--at", zone_of(settings))))
    confirm(receipt, f"noted at {receipt.response.at or receipt.response.time}")
