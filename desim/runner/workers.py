"""Where blocks run: in this process, on this machine's cores, or on a Dask cluster. Results come back in order."""

import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from functools import cached_property
from types import TracebackType
from typing import Any, TypeVar

from desim.errors import InputError, Problem, missing_extra
from desim.text import quoted

T = TypeVar("T")
# A function, its arguments, and its size in replications.
Call = tuple[Callable[..., T], tuple[Any, ...], int]

_WORTH_WORKERS = 4.0  # Seconds of work left. Starting a worker takes one or two.
_TASK_SECONDS = 0.2
_CALL_SECONDS, _CLUSTER_CALL_SECONDS = 0.0005, 0.01  # Roughly, to send a call and get its result.
_RETRIES = 2
_RECOUNT_SECONDS = 1.0
# A scheduler serves HTTP even with no dashboard, so that too is kept to this machine.
LOOPBACK_ONLY: dict[str, Any] = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def usable_cores() -> int:
    """Those that this process may use, which affinity or a container's quota can make fewer than the host has."""
    import loky

    count: int = loky.cpu_count()
    return count


def _run_all(calls: list[Call[T]]) -> tuple[list[T], float]:
    start = time.perf_counter()
    return [function(*arguments) for function, arguments, _ in calls], time.perf_counter() - start


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Workers:
    """`jobs` of None uses every core once the work left repays starting them."""

    def __init__(self, jobs: int | None = None, cluster: Any = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(Problem(f"jobs cannot be {jobs}", "Use 1 or more."))
        if jobs is not None and cluster not in (None, "local"):
            raise InputError(Problem("a cluster has its own workers, so jobs would have no effect", "Leave jobs out."))
        self._jobs, self._cluster, self._exits = jobs, cluster, ExitStack()
        self._client: Any = None
        self._pool: Any = None
        self._seconds = self._next_count = 0.0
        self.count, self.call_seconds = 1, _CALL_SECONDS if cluster is None else _CLUSTER_CALL_SECONDS

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if self._pool and error:
            self._pool.shutdown(kill_workers=True)
        self._exits.close()

    def most(self) -> int:
        """How many would share a long run."""
        return self.count if self._client or self._pool else self._local_count

    def will_share(self, seconds: float) -> bool:
        """Whether workers take the next calls. It is for so many seconds of work that come in many small `map`s."""
        if self._cluster is not None or self._jobs is not None:
            return self.most() > 1
        if not self._pool and seconds > _WORTH_WORKERS:
            self._start_pool()
        return bool(self._pool)

    @cached_property
    def _local_count(self) -> int:
        return self._jobs or usable_cores()

    def stop(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def map(self, calls: Iterable[Call[T]], total: int) -> Generator[T, None, None]:
        """`total` is the sum of the calls' sizes."""
        calls, each, is_first = iter(calls), None, True
        if self._cluster is not None and self._client is None:
            self._connect()
        elif (self._jobs or 1) > 1:
            self._start_pool()
        while not (self._client or self._pool) and (call := next(calls, None)):
            (result,), seconds = _run_all([call])
            yield result
            total -= call[2]
            # The first call also sets the engine up, so only a very slow one says that the rest are slow.
            each = max(seconds - 3.0, 0.0) / call[2] if is_first else seconds / call[2]
            self._seconds, is_first = self._seconds + seconds, False
            is_steady = seconds > 0.02 and each * total > _WORTH_WORKERS
            if self._jobs is None and total and (is_steady or self._seconds > 3 * _WORTH_WORKERS):
                self._start_pool()
        yield from self._run_on_workers(calls, each)

    def _run_on_workers(self, calls: Iterator[Call[T]], each: float | None) -> Iterator[T]:
        pending: deque[tuple[list[Call[T]], Any]] = deque()
        retries = _RETRIES
        try:
            while True:
                if self._client and time.monotonic() > self._next_count:
                    self._count_threads()
                while len(pending) < 3 * self.count and (task := _next_task(calls, each)):
                    pending.append((task, self._submit(task)))
                if not pending:
                    return
                try:
                    results, seconds = pending[0][1].result(_RECOUNT_SECONDS if self._client else None)
                except TimeoutError:
                    if not self._client or pending[0][1].status == "error":
                        raise
                    continue
                except BrokenExecutor:
                    if not (retries := retries - 1):
                        fix = "They may be out of memory: try fewer jobs."
                        raise InputError(Problem("the worker processes keep dying", fix)) from None
                    self._start_pool()
                    pending = deque((task, self._submit(task)) for task, _ in pending)
                    continue
                each = seconds / sum(size for *_, size in pending.popleft()[0])
                yield from results
        finally:
            for _, future in pending if self._client else ():
                future.cancel()

    def _submit(self, task: list[Call[T]]) -> Any:
        if self._client:
            return self._client.submit(_Opaque(task), pure=False)
        try:
            return self._pool.submit(_run_all, task)
        except BrokenExecutor:
            self._start_pool()
            return self._pool.submit(_run_all, task)

    def _start_pool(self) -> None:
        import loky  # Unlike multiprocessing, it never runs the user's script again in a worker.

        self.count = self._local_count
        if self.count > 1:
            self._pool = loky.get_reusable_executor(
                self.count, timeout=30, initializer=_leave_interrupts_to_parent, env=_ONE_THREAD
            )

    def _connect(self) -> None:
        try:
            from distributed import Client, LocalCluster
        except ImportError:
            raise missing_extra("cluster", "a Dask cluster") from None
        client: Any = self._cluster
        if client == "local":
            local = LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=self._jobs, threads_per_worker=1, **LOOPBACK_ONLY
            )
            client = self._exits.enter_context(Client(self._exits.enter_context(local), set_as_default=False))  # type: ignore[no-untyped-call]
        elif isinstance(client, str):
            try:
                client = self._exits.enter_context(Client(client, timeout=10, set_as_default=False))  # type: ignore[no-untyped-call]
            except (OSError, ValueError, RuntimeError):
                fix = "Give the address that `dask scheduler` printed, such as tcp://HOST:8786, or local."
                raise InputError(Problem(f"no Dask scheduler answers at {quoted(self._cluster)}", fix)) from None
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(Problem("the Dask cluster has no workers", "Start some with `dask worker`.")) from None
        self._client = client
        self._count_threads()

    def _count_threads(self) -> None:
        """Workers may join a cluster at any time."""
        self.count = max(sum(self._client.nthreads().values()), 1)
        self._next_count = time.monotonic() + _RECOUNT_SECONDS


class _Opaque:
    """Dask searches lists and tuples among a task's arguments for tasks of its own, but leaves an object alone."""

    def __init__(self, calls: list[Call[Any]]) -> None:
        self.calls = calls

    def __call__(self) -> tuple[list[Any], float]:
        return _run_all(self.calls)


def _next_task(calls: Iterator[Call[T]], each: float | None) -> list[Call[T]]:
    """Enough calls to be worth sending, given the seconds that each replication takes."""
    task: list[Call[T]] = []
    for call in calls:
        task.append(call)
        if not each or len(task) == 16 or each * sum(size for *_, size in task) >= _TASK_SECONDS:
            break
    return task
