"""Avro in Confluent's framing: a zero byte, the schema's id in four, and then the datum."""

import base64
import io
import json
import ssl
import urllib.error
import urllib.request
from collections.abc import Iterable
from http.client import HTTPException
from typing import Any
from urllib.parse import quote

from monitor.config.sections import Registry
from monitor.errors import ConfigError, InputError, RegistryError
from monitor.formats.json_rows import Row, objects_in

SCHEMA_NOT_FOUND = 40403
TIMEOUT = 5


class Schemas:
    """The registry's schemas. `fetch` waits on the network, so that `parse` never does."""

    def __init__(self, registry: Registry) -> None:
        try:
            import fastavro
        except ImportError:
            raise ConfigError('format avro needs an extra. Install linewatch with "[avro]".') from None
        self._avro, self._registry = fastavro, registry
        self._schemas: dict[bytes, Any] = {}
        self._refused: dict[bytes, str] = {}

    def fetch(self, values: Iterable[bytes | None]) -> None:
        """Get every schema that these records name. A `RegistryError` means: try again later."""
        self._refused = {}
        for frame in {
            raw[:5] for raw in values if raw and raw[0] == 0 and len(raw) >= 5
        } - self._schemas.keys():
            number = int.from_bytes(frame[1:], signed=True)
            try:
                self._schemas[frame] = self._parsed(f"schemas/ids/{number}", {})
            except InputError as error:
                self._refused[frame] = f"schema {number} {error}"

    def parse(self, raw: bytes) -> list[Row]:
        if raw[:5] not in self._schemas:
            raise InputError(self._refused.get(raw[:5], "it is not Avro with Confluent's framing"))
        try:
            datum = self._avro.schemaless_reader(io.BytesIO(raw[5:]), self._schemas[raw[:5]], None)
        except Exception:  # fastavro raises whatever the bytes happen to cause.
            raise InputError("it does not match its Avro schema") from None
        return objects_in(datum)

    def _parsed(self, path: str, named: dict[str, Any]) -> Any:
        answer = self._get(path)
        if answer.get("schemaType", "AVRO") != "AVRO":
            raise InputError("is not an Avro schema")
        for each in answer.get("references", ()):
            if each["name"] not in named:
                self._parsed(f"subjects/{quote(each['subject'], safe='')}/versions/{each['version']}", named)
        try:
            return self._avro.parse_schema(json.loads(answer["schema"]), named)
        except Exception:
            raise InputError("is not a valid Avro schema") from None

    def _get(self, path: str) -> dict[str, Any]:
        request = urllib.request.Request(f"{self._registry.url.rstrip('/')}/{path}")
        if login := self._registry.login:
            token = base64.b64encode(f"{login.username}:{login.reveal()}".encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {token}")
        context = ssl.create_default_context(cafile=self._registry.ca) if self._registry.ca else None
        try:
            with urllib.request.urlopen(request, timeout=TIMEOUT, context=context) as response:
                answer = json.load(response)
            if isinstance(answer, dict) and "schema" in answer:
                return answer
            cause = "its answer holds no schema"
        except urllib.error.HTTPError as error:
            # A plain 404 may be a proxy's, or a wrong address. Only this code means "no such schema".
            if error.code == 404 and str(SCHEMA_NOT_FOUND).encode() in error.read(4096):
                raise InputError("is not in the registry") from None
            cause = f"it answers {error.code} {error.reason}"
        except (OSError, ValueError, HTTPException) as error:
            cause = str(getattr(error, "reason", error))
        raise RegistryError(f"the schema registry at {self._registry.url} cannot be used: {cause}.")
