"""Reading a request's JSON, and answering in JSON."""

import asyncio
from typing import Any, TypeVar

import msgspec
from aiohttp import web

Body = TypeVar("Body")

LARGEST_BODY = 32 * 1024
BODY_PATIENCE = 10.0


def answer(value: Any, status: int = 200) -> web.Response:
    return web.Response(body=msgspec.json.encode(value), status=status, content_type="application/json")


def refusal(kind: type[web.HTTPError], reason: str) -> web.HTTPError:
    """The reason is a sentence for the person at the page."""
    text = msgspec.json.encode({"error": reason[:1].upper() + reason[1:]}).decode()
    return kind(text=text, content_type="application/json")


async def body_of(request: web.Request, shape: type[Body]) -> Body:
    try:
        return msgspec.json.decode(await asyncio.wait_for(request.read(), BODY_PATIENCE), type=shape)
    except web.HTTPRequestEntityTooLarge:
        text = '{"error":"The text is too long."}'
        raise web.HTTPRequestEntityTooLarge(
            LARGEST_BODY, 0, text=text, content_type="application/json"
        ) from None
    except TimeoutError:
        raise refusal(web.HTTPRequestTimeout, "The request did not arrive whole. Try again.") from None
    except (ValueError, RecursionError, web.RequestPayloadError) as error:
        raise refusal(web.HTTPBadRequest, f"The request cannot be read: {str(error)[:200]}.") from None
