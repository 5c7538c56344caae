"""Running chunks of work on Dask's distributed scheduler."""

from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from bionomic._display.progress import announce
from bionomic._errors import AnalysisError, ModelError
from bionomic._version import __version__

_Outcome = TypeVar("_Outcome")
_CONNECT_SECONDS = 10


def on_cluster(
    work: Callable[[int], _Outcome], chunks: Iterable[int], scheduler: Any
) -> Generator[tuple[int, _Outcome], None, None]:
    """Yield each chunk with its outcome as it finishes. Dask runs a lost worker's chunks again elsewhere."""
    try:
        import distributed
    except ImportError:
        raise ModelError("A scheduler needs Dask. Install the extra: pip install '.[cluster]'.") from None
    with ExitStack() as stack:
        client = (
            scheduler
            if isinstance(scheduler, distributed.Client)
            else stack.enter_context(_connect(scheduler))
        )
        threads = sum(client.nthreads().values())
        if not threads:
            announce("The scheduler has no workers yet; waiting for one.")
        waiting, running = iter(chunks), dict[Any, int]()
        stack.callback(lambda: [future.release() for future in running])
        while True:
            for chunk in islice(waiting, max(4 * threads, 64) - len(running)):
                running[client.submit(_same_release, __version__, work, chunk, pure=False)] = chunk
            if not running:
                return
            try:
                done = distributed.wait(list(running), timeout=0.5, return_when="FIRST_COMPLETED").done
                finished = [(future, future.result()) for future in done]
            except TimeoutError:
                continue
            except (ModelError, AnalysisError):
                raise
            except Exception as error:
                raise AnalysisError(
                    f"The cluster could not finish a chunk ({type(error).__name__}: {error}). Check that the "
                    "scheduler is up and every worker has bionomic. With a checkpoint, a new run resumes."
                ) from None
            for future, outcome in finished:
                yield running.pop(future), outcome


def _connect(address: object) -> Any:
    from distributed import Client

    if not isinstance(address, str) or not address:
        raise ModelError(
            f"scheduler must be an address such as tcp://HOST:8786 or a Dask client, not {address!r}."
        )
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except ValueError as error:
        raise ModelError(
            f"scheduler: '{address}' is not an address ({error}). Write tcp://HOST:PORT."
        ) from None
    except OSError:
        raise AnalysisError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from None


def _same_release(version: str, work: Callable[[int], _Outcome], chunk: int) -> _Outcome:
    if version != __version__:
        raise AnalysisError(
            f"A worker has bionomic {__version__}, not {version}. Install one release everywhere."
        )
    return work(chunk)
