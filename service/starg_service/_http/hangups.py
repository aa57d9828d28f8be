"""Stop the work of a request as soon as its client has gone."""

import asyncio
from collections.abc import AsyncGenerator, Coroutine
from contextlib import ExitStack, aclosing
from typing import Any, TypeVar

from fastapi import Request, Response
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

T = TypeVar("T")


async def while_connected(receive: Receive, work: Coroutine[Any, Any, T]) -> T:
    """Await ``work``, once the body is read. A hang-up cancels it: ``ClientDisconnect``."""

    working = asyncio.current_task()
    assert working is not None

    async def hang_up() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        working.cancel()

    watching = asyncio.create_task(hang_up())
    try:
        return await work
    except asyncio.CancelledError:
        if watching.done() and not working.uncancel():
            raise ClientDisconnect from None
        raise
    finally:
        watching.cancel()


class Streamed(Response):
    """An answer that is made as fast as it is read, and then gives up what it holds."""

    def __init__(
        self, parts: AsyncGenerator[bytes], media_type: str, holds: ExitStack, patience: float
    ) -> None:
        self._parts, self._holds, self._patience = parts, holds, patience
        self.status_code, self.media_type, self.background = 200, media_type, None
        self.init_headers()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._holds:
            try:
                await while_connected(receive, self._stream(send))
            except (ClientDisconnect, TimeoutError):
                # The body is left unfinished, so no client can take it for the whole answer.
                Request(scope).state.log["code"] = "client_gone"
                return
        await send({"type": "http.response.body"})

    async def _stream(self, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        async with aclosing(self._parts) as parts:
            async for part in parts:
                async with asyncio.timeout(self._patience):
                    await send({"type": "http.response.body", "body": part, "more_body": True})
