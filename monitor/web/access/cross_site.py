"""Refusing what another site makes a browser send."""

from urllib.parse import urlsplit

from aiohttp import web

from monitor.config.http import Http
from monitor.web.json_messages import refusal


def require_own_page(request: web.Request, http: Http) -> None:
    """A form cannot send JSON, and a script on another site may not without a consent that we never give."""
    if not _is_same_origin(request, http):
        raise refusal(web.HTTPForbidden, "This came from another site. Open the page itself, and try again.")
    if request.content_type != "application/json":
        raise refusal(web.HTTPUnsupportedMediaType, "Send the request as application/json.")


def _is_same_origin(request: web.Request, http: Http) -> bool:
    """Browsers send the first header only over HTTPS and to loopback. Other programs send neither."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site is not None:
        return site == "same-origin"
    own = {request.host.lower(), urlsplit(http.public_url or "").netloc.lower()} - {""}
    return origin is None or origin.lower().partition("://")[2] in own
