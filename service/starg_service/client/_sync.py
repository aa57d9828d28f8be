"""The blocking client."""

import time
from collections.abc import Iterable, Mapping
from typing import Any, Self, Unpack

import httpx

from starg import Failure, Result, SymmetryReport, Verification
from starg._internal import Keywords, RecordKeywords, SurveyKeywords
from starg_service.client._protocol import DEFAULT_URL, Exchange, Protocol, Reply, T, connection


class Client:
    """Calls a starg service. Threads may share one. Close it, or use it in a ``with`` block.

    Args:
        url: the service's address, with a path if a proxy serves it under one.
        api_key: by default ``$STARG_API_KEY``, if that is set.
        timeout: the seconds that the service may stay silent; None for no limit.
        retries: how often a request is repeated after a network error, 408, 429, 502, 503 or 504.
        backoff: the longest first pause in seconds. It doubles up to 30 s, and no pause is shorter
            than the service's ``Retry-After``.
        chunk_size: the most records in one request of :meth:`enforce_many`.
        transport: an httpx transport, for certificates, a proxy or a test.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float | None = 300,
        retries: int = 6,
        backoff: float = 0.5,
        chunk_size: int = 1000,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._http = httpx.Client(transport=transport, **connection(url, api_key, timeout))
        self._protocol = Protocol(self._http, retries, backoff, chunk_size)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def enforce(
        self, structure: object, tensor: object, **options: Unpack[RecordKeywords]
    ) -> Result:
        """The nearest tensor that the crystal can have, as :func:`starg.enforce` gives it.

        Args:
            structure: a mapping, a live object, a file's text, or a path, which is read here.
                None if the tensor's file or document holds its own, or with ``point_group``.
            tensor: by default a (6, 6) Voigt stiffness in GPa; or any other form, or a path.
            options: those of :func:`starg.enforce`.

        Raises:
            RecordError: the record is bad; the subclass and its ``code`` name the cause.
            ServiceError: the service gave no answer to it.
        """
        return run(self._http, self._protocol.enforce(structure, tensor, options))

    def enforce_many(
        self,
        structures: Iterable[object],
        tensors: Iterable[object],
        *,
        ids: Iterable[object] | None = None,
        **options: Unpack[Keywords],
    ) -> list[Result | Failure]:
        """:meth:`enforce` for many records, in as few requests as the limits allow.

        Args:
            structures: n structures.
            tensors: n tensors, such as an (n, 6, 6) array in GPa.
            ids: n labels, each returned as its entry's ``id``.
            options: those of :func:`starg.enforce`. They apply to every record.

        Returns:
            n entries in input order, with ``index`` from 0. A bad record gives a ``Failure``.

        Raises:
            ServiceError: a request got no answer; ``completed`` holds the entries before it.
        """
        return run(self._http, self._protocol.enforce_many(structures, tensors, ids, options))

    def audit(
        self, structures: Iterable[object], tensors: Iterable[object], **options: Unpack[Keywords]
    ) -> list[dict[str, Any]]:
        """Advice on a whole batch, as :func:`starg.audit` gives it. Only a sample is sent.

        Args:
            structures: n structures.
            tensors: n tensors, such as an (n, 6, 6) array in GPa.
            options: those of :func:`starg.enforce`. They apply to every record.
        """
        return run(self._http, self._protocol.audit(structures, tensors, options))

    def verify(
        self,
        structure: object,
        tensor: object,
        result: Result | Mapping[str, Any],
        **options: Unpack[RecordKeywords],
    ) -> Verification:
        """Re-check a result, with the verdict that :func:`starg.verify` gives.

        Args:
            structure: as it was sent to :meth:`enforce`.
            tensor: as it was sent.
            result: the ``Result``, or its plain form.
            options: those of :func:`starg.enforce`. One that is not given is taken from the result.
        """
        return run(self._http, self._protocol.verify(structure, tensor, result, options))

    def symmetry(self, structure: object, **options: Unpack[SurveyKeywords]) -> SymmetryReport:
        """A structure's group and independent constants, as :func:`starg.find_symmetry` gives.

        Args:
            structure: as for :meth:`enforce`.
            options: those of :func:`starg.find_symmetry`, such as ``symprec`` in Å.
        """
        return run(self._http, self._protocol.symmetry(structure, options))


def run(http: httpx.Client, exchange: Exchange[T]) -> T:
    """Carry an exchange through."""
    reply: Reply | None = None
    while True:
        try:
            step = exchange.send(reply)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        if not isinstance(step, httpx.Request):
            time.sleep(step)
            continue
        try:
            reply = http.send(step)
        except httpx.RequestError as error:
            reply = error
