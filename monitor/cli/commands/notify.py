from typing import Annotated

from typer import Exit, Option

from monitor.cli.options import ConfigPath


def notify(
    config: ConfigPath,
    test: Annotated[bool, Option("--test", help="Send a test message to each address.")] = False,
) -> None:
    """List the addresses that are told of alarms, or try each of them.

    With --test, it exits with 1 if any fails. It needs neither Kafka nor a worker.
    """
    from concurrent.futures import ThreadPoolExecutor

    from monitor.cli.terminal import tell
    from monitor.config import load_config
    from monitor.errors import ConfigError
    from monitor.followers.notifier.service import Service, services_of
    from monitor.followers.notifier.wording import trial_message
    from monitor.text import listing

    settings = load_config(config)
    if not settings.notify:
        raise ConfigError(f"{config} has no address under notify. docs/messages.md has examples.")
    services = services_of(settings.notify)
    if not test:
        for each in settings.notify:
            chosen = (
                f"{listing(each.kinds)} alarms; lines {listing(each.lines)}; charts {listing(each.charts)}"
            )
            print(f"{services[each.key].label}: {chosen}" + "; also when they clear" * each.cleared)
        tell("Nothing was sent. Add --test to try each address.")
        return

    def fault_of(service: Service) -> str | None:
        service.prepare([trial_message(settings, service.label)])
        if failure := service.send():
            return f"failed: {failure.reason}"
        return f"failed for some recipients: {service.refusal.reason}" if service.refusal else None

    with ThreadPoolExecutor(len(services)) as threads:
        faults = list(threads.map(fault_of, services.values()))
    for service, fault in zip(services.values(), faults, strict=True):
        print(f"{service.label}: {fault or 'sent'}")
    if any(faults):
        raise Exit(1)
