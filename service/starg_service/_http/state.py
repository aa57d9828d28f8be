"""What the routes of one app share, and who is let in."""

import hashlib
import hmac
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import Request

from starg_service._http.metrics import Metrics
from starg_service._http.problems import Refusal
from starg_service._settings import Settings
from starg_service._workers.pool import Pool


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.pool = Pool(settings)
        self.in_progress = {"requests": 0, "batches": 0}
        self.metrics = Metrics(self.pool, self.in_progress)
        self._keys = [_digest(key.get_secret_value()) for key in settings.api_keys]

    @contextmanager
    def admit(self, request: Request, what: str) -> Iterator[None]:
        """Hold one of the places for ``requests`` or ``batches``, before any body is read."""
        self._check_key(request)
        self.check_ready()
        limit = self.settings.max_batches if what == "batches" else self.settings.max_requests
        if self.in_progress[what] >= limit:
            raise Refusal("overloaded", f"the service is full, with {limit} {what} in progress")
        self.in_progress[what] += 1
        try:
            yield
        finally:
            self.in_progress[what] -= 1

    def check_ready(self) -> None:
        if not self.pool.healthy:
            raise Refusal("unavailable", "no worker process can be started; see the log")

    def _check_key(self, request: Request) -> None:
        if not self._keys:
            return
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        key = token.strip() if scheme.lower() == "bearer" else request.headers.get("x-api-key")
        if not key:
            raise Refusal("unauthorized", "send an API key as Authorization: Bearer <key>")
        # Digests have one length, and every key is compared: the time taken tells nothing.
        offered = _digest(key)
        if not sum(hmac.compare_digest(offered, known) for known in self._keys):
            raise Refusal("unauthorized", "the API key is not one that this service accepts")


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()
