"""Running jobs on a Dask cluster. Designs go out and bytes come back, so no file system is shared."""

from __future__ import annotations

import contextlib
import importlib.metadata
import itertools
import logging
import tempfile
import threading
import time
import uuid
from collections.abc import Generator, Iterator
from typing import Any

from zoneplate_cad.errors import InputError, SetupError, problem
from zoneplate_cad.sweep.job import Job, Outcome, reason
from zoneplate_cad.sweep.pool import Workers
from zoneplate_cad.version import __version__

CONNECT_SECONDS = 10
NO_WORKERS_SECONDS = 60

# On a Dask worker: each sweep's processes and scratch folder. A crash in one of those processes would
# otherwise take the Dask worker with it, and then each other worker that Dask tried the job on.
_SWEEPS: dict[str, tuple[Workers, tempfile.TemporaryDirectory[str]]] = {}
_SWEEPS_LOCK = threading.Lock()


def _perform(sweep: str, job: Job) -> Outcome:
    with _SWEEPS_LOCK:
        if sweep not in _SWEEPS:
            scratch = tempfile.TemporaryDirectory(prefix="zoneplate-", ignore_cleanup_errors=True)
            _SWEEPS[sweep] = Workers(scratch.name), scratch
        workers = _SWEEPS[sweep][0]
    return workers.perform(job)


def _finish(sweep: str) -> None:
    with _SWEEPS_LOCK:
        found = _SWEEPS.pop(sweep, None)
    if found:
        found[0].close()
        found[1].cleanup()


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of a scheduler whose workers have this release."""
    try:
        from distributed import Client
    except ImportError as error:
        raise SetupError(
            f'--scheduler needs Dask, which did not load ({error}). Run: pip install "zoneplate-cad[cluster]"'
        ) from None
    # Dask logs a traceback for each fault that is reported plainly below.
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(
                problem("scheduler", address, f"{error}; write it like tcp://HOST:8786")
            ) from None
        except Exception:
            raise SetupError(
                f"No Dask scheduler answers at {address}. Check the address, and that it runs."
            ) from None
        try:
            _check_workers(client, address)
            yield client
        finally:
            with contextlib.suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)
    finally:
        log.setLevel(level)


def _check_workers(client: Any, address: str) -> None:
    _threads(client, address)
    with _scheduler_faults(address):
        found = client.run(importlib.metadata.version, "zoneplate-cad", on_error="return")
    if wrong := sorted(worker for worker, version in found.items() if version != __version__):
        raise SetupError(
            f"The Dask worker at {wrong[0]} lacks zoneplate-cad {__version__}. Install it on each."
        )


@contextlib.contextmanager
def _scheduler_faults(address: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Dask has many classes for a connection that is lost.
        raise SetupError(
            f"The Dask scheduler at {address} was lost ({type(error).__name__}). "
            "Finished runs are kept: run the sweep again to go on."
        ) from None


def _threads(client: Any, address: str) -> int:
    """How many jobs the cluster can do at once, as soon as that is any."""
    deadline = time.monotonic() + NO_WORKERS_SECONDS
    while time.monotonic() < deadline:
        with _scheduler_faults(address):
            if count := sum(client.nthreads().values()):
                return int(count)
        time.sleep(0.2)
    raise SetupError(
        f"The Dask scheduler at {address} has no workers. Start some with `dask worker {address}`."
    )


def run_on_cluster(
    client: Any, address: str, jobs: Iterator[Job], most: int | None
) -> Generator[Outcome, None, None]:
    """Outcomes as they come, with at most `most` jobs under way."""
    from distributed import KilledWorker

    sweep = uuid.uuid4().hex
    pending: dict[Any, int] = {}
    # Dask's own `wait` serves only its default client, which is the user's to set.
    finished = threading.Event()
    try:
        while True:
            room = min(2 * _threads(client, address), most or 1 << 30) - len(pending)
            for job in itertools.islice(jobs, max(room, 0)):
                with _scheduler_faults(address):
                    future = client.submit(_perform, sweep, job, key=f"zoneplate-{sweep}-{job.number}")
                    future.add_done_callback(lambda _: finished.set())
                pending[future] = job.number
            if not pending:
                return
            finished.wait(2)
            finished.clear()
            for future in [future for future in pending if future.done()]:
                number = pending.pop(future)
                with _scheduler_faults(address):
                    error = future.exception() if future.status == "error" else None
                    outcome = None if error else future.result()
                lost = (
                    "Every Dask worker that took this run died." if isinstance(error, KilledWorker) else None
                )
                yield outcome or Outcome(number, lost or reason(error or RuntimeError()))
    finally:
        if client.status == "running":
            with contextlib.suppress(Exception):
                client.cancel(list(pending))
                client.run(_finish, sweep)
