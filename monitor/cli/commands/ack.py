from typing import Annotated

from typer import Argument, Option

from monitor.cli.options import ConfigPath
from monitor.cli.response_options import UserName


def ack(
    episode: Annotated[str, Argument(help="The alarm's id, or its first characters.")],
    config: ConfigPath,
    cause: Annotated[str, Option(metavar="TEXT", help="What was found: one of the config's causes.")],
    action: Annotated[str | None, Option(metavar="TEXT", help="What was done.")] = None,
    user: UserName = None,
) -> None:
    """Acknowledge an alarm, with its cause and what was done.

    To correct that, acknowledge it again. Both stay in the record, and the later one counts.
    """
    import asyncio

    from monitor.cli.responding import confirm, responding
    from monitor.config import load_config
    from monitor.responding.finder import AlarmFinder
    from monitor.responding.responder import Receipt, Responder
    from monitor.text import quoted

    async def acknowledge(responder: Responder) -> Receipt:
        alarm = await AlarmFinder(responder.config, responder.reader).find(episode)
        return await responder.acknowledge(alarm, cause, action)

    with responding(load_config(config), user) as responder:
        receipt = asyncio.run(acknowledge(responder))
    confirm(receipt, f"alarm {receipt.response.episode} acknowledged as {quoted(receipt.response.cause)}")
