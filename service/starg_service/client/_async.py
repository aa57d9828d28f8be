"""The client for asyncio and trio."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, Unpack

import anyio
import httpx

from starg import Failure, Result, SymmetryReport, Verification
from starg._internal import Keywords, RecordKeywords, SurveyKeywords
from starg_service.client._protocol import DEFAULT_URL, Exchange, Protocol, Reply, T, connection


class AsyncClient:
    """:class:`Client` with the same arguments, and methods to await. Tasks may share one."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        *,
        api_key: str | None = None,
        timeout: float | None = 300,
        retries: int = 6,
        backoff: float = 0.5,
        chunk_size: int = 1000,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        self._http = httpx.AsyncClient(transport=transport, **connection(url, api_key, timeout))
        self._protocol = Protocol(self._http, retries, backoff, chunk_size)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def aclose(self) -> None:
        """Close the connections."""
        await self._http.aclose()

    async def enforce(
        self, structure: object, tensor: object, **options: Unpack[RecordKeywords]
    ) -> Result:
        """As :meth:`Client.enforce`: by default a (6, 6) Voigt stiffness in GPa."""
        return await self._run(self._protocol.enforce(structure, tensor, options))

    async def enforce_many(
        self,
        structures: Iterable[object],
        tensors: Iterable[object],
        *,
        ids: Iterable[object] | None = None,
        **options: Unpack[Keywords],
    ) -> list[Result | Failure]:
        """As :meth:`Client.enforce_many`: n structures, and n tensors such as (n, 6, 6) in GPa."""
        return await self._run(self._protocol.enforce_many(structures, tensors, ids, options))

    async def audit(
        self, structures: Iterable[object], tensors: Iterable[object], **options: Unpack[Keywords]
    ) -> list[dict[str, Any]]:
        """As :meth:`Client.audit`."""
        return await self._run(self._protocol.audit(structures, tensors, options))

    async def verify(
        self,
        structure: object,
        tensor: object,
        result: Result | Mapping[str, Any],
        **options: Unpack[RecordKeywords],
    ) -> Verification:
        """As :meth:`Client.verify`."""
        return await self._run(self._protocol.verify(structure, tensor, result, options))

    async def symmetry(
        self, structure: object, **options: Unpack[SurveyKeywords]
    ) -> SymmetryReport:
        """As :meth:`Client.symmetry`, with ``symprec`` in Å."""
        return await self._run(self._protocol.symmetry(structure, options))

    async def _run(self, exchange: Exchange[T]) -> T:
        reply: Reply | None = None
        while True:
            try:
                step = exchange.send(reply)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            if not isinstance(step, httpx.Request):
                await anyio.sleep(step)
                continue
            try:
                reply = await self._http.send(step)
            except httpx.RequestError as error:
                reply = error
