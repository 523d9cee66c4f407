from typing import Annotated

from typer import Option

from monitor.cli.options import ConfigPath
from monitor.cli.response_options import LineName, OnlyChart, Reason, UserName


def reset(
    line: LineName,
    config: ConfigPath,
    chart: OnlyChart = None,
    relearn: Annotated[
        bool, Option("--relearn", help="Also drop the learned limits, and learn anew.")
    ] = False,
    forget: Annotated[bool, Option("--forget", help="Retire the line, with its alarms and metrics.")] = False,
    wait: Annotated[float, Option(min=0, metavar="SECONDS", help="How long to wait for the workers.")] = 15,
    reason: Reason = None,
    user: UserName = None,
) -> None:
    """Restart a line's charts after an adjustment, or retire the line.

    It takes effect after every measurement that is on Kafka now, and clears the line's open alarms.
    Where responses are kept, it leaves one.
    """
    import asyncio

    from charts.errors import suggest
    from monitor.cli.responding import responding
    from monitor.cli.terminal import tell
    from monitor.config import load_config
    from monitor.engine import Entries
    from monitor.engine.engine import Reset
    from monitor.errors import ConfigError
    from monitor.responding.responder import UNCONFIRMED
    from monitor.stream.commands import request_reset
    from monitor.text import counted, quoted

    settings = load_config(config)
    names = [entry.title for entry in settings.charts]
    if relearn and forget:
        raise ConfigError("give --relearn or --forget, not both.")
    if chart is not None and not Entries(settings.charts).of_name(chart):
        raise ConfigError(f"{config}: there is no chart {quoted(chart)}. {suggest(chart, names)}")
    how: Reset = "forget" if forget else "relearn" if relearn else "restart"
    warnings: list[str] = []
    if settings.takes_responses:
        with responding(settings, user) as responder:
            receipt = asyncio.run(responder.reset(line, chart, how, reason, wait))
        count, warnings = receipt.charts, receipt.warnings
    else:
        count = asyncio.run(request_reset(settings, line, chart, how, wait, warnings.append))
        warnings += ["The config has no history, so who and why are not kept."] * bool(reason or user)
    for warning in warnings:
        tell(f"Warning: {warning}")
    if count is None:
        tell(UNCONFIRMED)
    elif count == 0:
        missing = f"chart {quoted(chart)}" if chart else "charts"
        raise ConfigError(f"line {quoted(line)} has no {missing}. Check its name on the live page.")
    else:
        print(f"line {quoted(line)}: {counted(count, 'chart')} {'retired' if forget else 'reset'}")
