from typing import Annotated

from typer import Option

from monitor.cli.options import ConfigPath, Rows, RowsFormat


def check(
    config: ConfigPath,
    plan: Annotated[
        bool,
        Option("--plan", help="Say what this config would do to the group's charts. It changes nothing."),
    ] = False,
    style: RowsFormat = Rows.TABLE,
) -> None:
    """Validate a config and its limits file, and show the limits and false-alarm rates."""
    from monitor.cli.reports.design import describe_entries
    from monitor.cli.terminal import RowWriter, tell
    from monitor.config import load_config
    from monitor.config.users import load_users
    from monitor.limits_file import load_entries
    from monitor.stream.kafka.connection import security
    from monitor.text import counted

    settings = load_config(config)
    security(settings.kafka)
    entries = load_entries(settings)
    if settings.users_file and not load_users(settings.users_file).users:
        tell(f"{settings.users_file} has no users yet. Add one with `linewatch user add`.")
    if settings.notify:
        from monitor.followers.notifier.service import services_of

        services_of(settings.notify)
        if not settings.http.public_url:
            tell("Messages will link to a worker itself. Set http.public_url to where people open the page.")
    rows, remarks = describe_entries(entries)
    if plan:
        from monitor.cli.reports.plan import show_plan

        show_plan(settings, entries, style)
    else:
        RowWriter(style, list(rows[0])).write(rows)
    for remark in remarks:
        tell(remark)
    if not plan:
        table = f", {counted(len(entries.table.rows), 'row')} of limits" * bool(settings.limits_file)
        charts = counted(len(rows), "chart")
        tell(f"{config} is valid: {charts}{table}. arl0 is the mean run to a false alarm.")
