"""How long work tells of its progress: the share that is done, and the step in words."""

from collections.abc import Callable
from contextvars import ContextVar

Progress = Callable[[float, str], None]


def quiet(done: float, step: str) -> None:
    """Ignore progress that nobody watches."""


# Any question can turn out to need a band fitted, so the command or page that is running says here where to show it.
WATCHER: ContextVar[Progress] = ContextVar("watcher", default=quiet)
