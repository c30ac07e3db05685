"""An event loop without sockets, whose clock jumps to the next timer."""

from __future__ import annotations

import asyncio
from typing import Any

from scd_guard import exhaust


class Loop(asyncio.BaseEventLoop):
    def __init__(self) -> None:
        super().__init__()
        self.moment = 0.0
        self._selector = self
        self.set_exception_handler(lambda *_: None)

    def time(self) -> float:
        return self.moment

    def select(self, timeout: float | None) -> list[Any]:
        if timeout is None:
            exhaust("time")
        self.moment += timeout
        return []

    def _process_events(self, events: Any) -> None:
        pass

    def _write_to_self(self) -> None:
        pass

    def run_in_executor(self, executor: Any, func: Any, *args: Any) -> Any:  # type: ignore[override]
        future = self.create_future()
        future.set_result(func(*args))
        return future


def finish(awaitable: Any) -> Any:
    async def wait() -> Any:
        return await awaitable

    return Loop().run_until_complete(wait())
