"""A Dask client as a standard executor."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any


class DaskExecutor(Executor):
    """Stands in for ``client.get_executor()``, which is not safe when a worker dies.

    If that happens while a result is being fetched, Dask's own executor throws the result away
    with an unrelated error, or never answers.
    """

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # Dask would otherwise hash the arguments of each task, and merge equal ones.
        task = self._client.submit(fn, *args, pure=False, **kwargs)
        return asyncio.run_coroutine_threadsafe(self._fetch(task), self._client.loop.asyncio_loop)

    async def _fetch(self, task: Any) -> Any:
        try:
            # Waits until a lost result has been computed again.
            return await self._client.gather(task, asynchronous=True)
        finally:
            # Frees the result on its worker, or withdraws a task that nobody waits for any more.
            task.release()
