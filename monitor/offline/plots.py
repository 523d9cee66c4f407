"""Plots as files: a PNG, an SVG, or a page that holds its pictures."""

from collections.abc import Callable, Sequence
from pathlib import Path

import jinja2
from markupsafe import Markup

from charts.plots.style import Plot
from monitor.errors import ConfigError
from monitor.text import printable

KINDS = (".html", ".png", ".svg")

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("monitor.offline", "pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.filters["printable"] = printable


def check_target(path: Path) -> None:
    """Before the work, not after it."""
    if path.suffix.lower() not in KINDS:
        raise ConfigError(f"{path}: a plot must end in .html, .png or .svg.")
    if not path.parent.is_dir():
        raise ConfigError(f"{path}: there is no folder {path.parent}.")


def save(
    path: Path, title: str, sections: Sequence[tuple[Plot, Sequence[str]]], tell: Callable[[str], None]
) -> None:
    """Write the plots. A page also lists the remarks that come with each."""
    if path.suffix.lower() == ".html":
        drawn = [(inline_svg(plot), remarks) for plot, remarks in sections]
        write(path, render_page("plots.html", title=title, sections=drawn), tell)
    else:
        write(path, sections[0][0].render(path.suffix.lower()[1:]), tell)


def render_page(template: str, **values: object) -> bytes:
    return _PAGES.get_template(template).render(values).encode()


def inline_svg(plot: Plot) -> Markup:
    """matplotlib has escaped the text in it."""
    svg = plot.render("svg").decode()
    return Markup(svg[svg.index("<svg") :])


def write(path: Path, content: bytes, tell: Callable[[str], None]) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}.") from None
    tell(f"wrote {path}")
