"""Ends the search that nobody is waiting for."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send


class CancelOnDisconnect:
    """Cancels a request's task when its client leaves, whereupon the driver cancels the query."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        messages: asyncio.Queue[Message] = asyncio.Queue(maxsize=1)
        handler = asyncio.ensure_future(self.app(scope, messages.get, send))

        async def watch() -> None:
            while (message := await receive())["type"] != "http.disconnect":
                await messages.put(message)
            handler.cancel()

        watcher = asyncio.create_task(watch())
        try:
            await asyncio.wait([handler])
        except asyncio.CancelledError:
            # The server is stopping, and would print this as a crash.
            return
        finally:
            watcher.cancel()
            handler.cancel()
        if not handler.cancelled():
            handler.result()
