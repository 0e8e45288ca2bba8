"""Send chunks to an executor, and take their results back in order."""

import pickle
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from functools import partial

from mealcore.checks import Array
from mealcore.studies.cohort.chunk import Job, solve
from mealcore.studies.cohort.people import People

MAX_PENDING_CHUNKS = 1024


def solved(
    job: Job, tasks: Iterable[tuple[People, Array | None]], executor: Executor | None
) -> Generator[tuple[Array, Array], None, None]:
    """What `solve` gives for each task, in order. Closing this cancels the tasks that wait."""
    work = partial(solve, job)
    if executor is None:
        yield from (work(*task) for task in tasks)
        return
    if isinstance(executor, ProcessPoolExecutor):
        # A worker that fails to unpickle its task dies, and breaks the pool without saying why.
        try:
            work = partial(_load_and_solve, pickle.dumps(job), job.model.name)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise _out_of_reach(job.model.name, error) from error
    pending: deque[Future[tuple[Array, Array]]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(work, *task))
            if len(pending) == MAX_PENDING_CHUNKS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _load_and_solve(
    pickled: bytes, name: str, people: People, curves: Array | None
) -> tuple[Array, Array]:
    try:
        job = pickle.loads(pickled)
    except (AttributeError, ImportError) as error:
        raise _out_of_reach(name, error) from error
    return solve(job, people, curves)


def _out_of_reach(name: str, error: Exception) -> ValueError:
    return ValueError(
        f"executor is a process pool, whose workers cannot load the model {name} ({error}). If it "
        "is defined in a notebook or a function, move it to a file that they can import; or leave "
        "executor out, or use Dask, which sends the class along."
    )
