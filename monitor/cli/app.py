"""The commands, and the one place where an error becomes a message."""

import io
import logging
import os
import sys

import typer

from monitor.cli.commands import (
    ack,
    alarms,
    arl,
    bridge,
    broker,
    check,
    demo,
    episodes,
    fit,
    history,
    hold,
    init,
    limits,
    note,
    notify,
    replay,
    report,
    reset,
    send,
    serve,
    shelve,
    user,
)

app = typer.Typer(
    help="Control charts for factory lines, live on Kafka or on a file. Start with: linewatch demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    *(demo.demo, init.init, check.check, replay.replay, fit.fit, arl.arl),
    *(serve.serve, bridge.bridge, send.send, alarms.alarms, reset.reset, limits.limits, broker.broker),
    *(history.history, episodes.episodes, hold.hold, report.report),
    *(ack.ack, note.note, shelve.shelve, notify.notify, user.user),
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"linewatch {version('linewatch')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    # The clients log every retry. What matters of that reaches the user as one message of ours.
    verbose = bool(os.environ.get("LINEWATCH_DEBUG"))
    logging.getLogger().setLevel(logging.INFO if verbose else logging.CRITICAL + 1)
    logging.getLogger("linewatch").setLevel(logging.INFO)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", encoding=None if sys.stdout.isatty() else "utf-8")
    try:
        app(prog_name="linewatch")
    except ModuleNotFoundError as error:  # The container image leaves out what a worker does not need.
        print(f"This needs the Python package {error.name}, which is not installed here.", file=sys.stderr)
        sys.exit(2)
    except ValueError as error:
        from charts.errors import LinewatchError
        from monitor.text import printable

        if not isinstance(error, LinewatchError):
            raise
        print("\n".join(map(printable, str(error).split("\n"))), file=sys.stderr)
        sys.exit(2)
