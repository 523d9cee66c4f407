"""Avro and JSON Schema in Confluent's framing: a schema's id or GUID, before the datum or in a header."""

import base64
import io
import json
import ssl
import urllib.error
import urllib.request
import uuid
from http.client import HTTPException
from typing import Any
from urllib.parse import quote

from monitor.config.sections import Registry
from monitor.errors import ConfigError, InputError, RegistryError
from monitor.formats.headers import header_named
from monitor.formats.json_rows import FRAME_SIZES, Row, objects_in, parse_json
from monitor.formats.records import Records
from monitor.text import quoted

HEADER = "__value_schema_id"
JSON_SCHEMA = "JSON"
NOT_FOUND = (b"40401", b"40402", b"40403")  # The registry has no such subject, version or schema.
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

    def fetch(self, *batches: Records) -> None:
        """Get every schema that these records name. A `RegistryError` means: try again later."""
        self._refused = {}
        frames = {_frame_of(raw) for records in batches for raw in framed_values(records) if raw}
        for frame in frames - self._schemas.keys() - {b""}:
            if frame[0]:
                kind, name = "guids", str(uuid.UUID(bytes=frame[1:]))
            else:
                kind, name = "ids", str(int.from_bytes(frame[1:], signed=True))
            try:
                self._schemas[frame] = self._schema_at(f"schemas/{kind}/{name}")
            except InputError as error:
                self._refused[frame] = f"schema {name} {error}"

    def parse(self, raw: bytes) -> list[Row]:
        frame = _frame_of(raw)
        if frame not in self._schemas:
            raise InputError(self._refused.get(frame, "it is not Avro with Confluent's framing"))
        schema, datum = self._schemas[frame], raw[len(frame) :]
        if schema is JSON_SCHEMA:
            return parse_json(datum)
        try:
            read: Any = self._avro.schemaless_reader(io.BytesIO(datum), schema, None)
        except Exception:  # fastavro raises whatever the bytes happen to cause.
            raise InputError("it does not match its Avro schema") from None
        return objects_in(read["datum"])

    def _schema_at(self, path: str) -> Any:
        answer = self._get(path)
        return JSON_SCHEMA if answer.get("schemaType") == JSON_SCHEMA else self._parsed(answer, {}, set())

    def _parsed(self, answer: dict[str, Any], named: dict[str, Any], fetched: set[str]) -> Any:
        if answer.get("schemaType", "AVRO") != "AVRO":
            raise InputError("is neither an Avro nor a JSON schema")
        for each in answer.get("references") or ():
            # A version that was soft-deleted still serves the schemas that refer to it.
            path = f"subjects/{quote(each['subject'], safe='')}/versions/{each['version']}?deleted=true"
            if each["name"] not in named and path not in fetched:
                fetched.add(path)
                try:
                    self._parsed(self._get(path), named, fetched)
                except InputError as error:
                    raise InputError(f"refers to {quoted(each['subject'])}, which {error}") from None
        try:
            # fastavro resolves references only below a record. One with a single field has the same bytes.
            fields = [{"name": "datum", "type": json.loads(answer["schema"])}]
            return self._avro.parse_schema({"type": "record", "name": "_Datum", "fields": fields}, named)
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
            # A plain 404 may be a proxy's, or a wrong address. Only these codes are the registry's own.
            body = error.read(4096) if error.code == 404 else b""
            if any(code in body for code in NOT_FOUND):
                raise InputError("is not in the registry") from None
            cause = f"it answers {error.code} {error.reason}"
        except (OSError, ValueError, HTTPException) as error:
            cause = str(getattr(error, "reason", error))
        raise RegistryError(f"the schema registry at {self._registry.url} cannot be used: {cause}.")


def framed_values(records: Records) -> list[bytes | None]:
    """The values, each with its frame before it, also where that came in a header."""
    values = records.values.tolist()
    if records.headers.sizes.max(initial=0) <= 1:
        return values
    frames = header_named(HEADER, records.headers).tolist()
    return [
        frame + raw if frame and raw is not None and frame == _frame_of(frame) else raw
        for frame, raw in zip(frames, values, strict=True)
    ]


def _frame_of(raw: bytes) -> bytes:
    size = FRAME_SIZES.get(raw[:1], 0)
    return raw[:size] if len(raw) >= size else b""
