from typing import Annotated

from typer import Option

from monitor.cli.options import ConfigPath
from monitor.cli.response_options import LineName, OnlyChart, Reason, UserName


def shelve(
    line: LineName,
    config: ConfigPath,
    duration: Annotated[
        str, Option("--for", metavar="DURATION", help="For how long, such as 8h. 0s lifts a shelving.")
    ],
    chart: OnlyChart = None,
    reason: Reason = None,
    user: UserName = None,
) -> None:
    """Keep a line or a chart from notifying and alerting, for a while.

    It is still judged and recorded.
    """
    import asyncio

    from monitor.cli.responding import confirm, responding
    from monitor.config import load_config
    from monitor.config.sections import seconds_in
    from monitor.errors import InputError

    try:
        seconds = seconds_in(duration)
    except ValueError as error:
        raise InputError(f"--for: {error}.") from None
    with responding(load_config(config), user) as responder:
        receipt = asyncio.run(responder.shelve(line, chart, seconds, reason))
    lifted = "no longer shelved" + ", unless its whole line is" * bool(chart)
    confirm(receipt, f"shelved until {receipt.response.until}" if seconds else lifted)
