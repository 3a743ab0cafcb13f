"""HTTP with a time limit on a request's headers. Uvicorn has one only on the silence between two requests."""

import asyncio

from uvicorn.protocols.http.h11_impl import H11Protocol

_HEADER_SECONDS = 10  # they are one packet or two, so only a stalled client needs more


class TimedHeaders(H11Protocol):
    _timer: asyncio.TimerHandle

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_headers()

    def on_response_complete(self) -> None:
        self._timer.cancel()
        self._await_headers()  # first, since Uvicorn goes on to any request that has already arrived
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def _await_headers(self) -> None:
        last_request = self.cycle  # which Uvicorn replaces once the next one's headers are whole

        def close_if_stalled() -> None:
            if self.cycle is last_request:
                self.transport.close()

        self._timer = self.loop.call_later(_HEADER_SECONDS, close_if_stalled)
