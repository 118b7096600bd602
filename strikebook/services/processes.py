"""Share a long calculation among the machine's cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import TypeVar

from domain.refusals import Unusable

T = TypeVar("T")
R = TypeVar("R")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(
    work: Callable[[T], R], tasks: Iterable[T], processes: int
) -> Generator[R, None, None]:
    """Results as they come. If tasks fail, the earliest one's error is raised.

    The processes are forked, so a caller's script needs no `__main__` guard. Unlike those of
    the standard pool, they hold one task each, and stop at once when the caller does.
    """
    may_fork = hasattr(os, "fork") and not multiprocessing.current_process().daemon
    if processes <= 1 or not may_fork:
        yield from map(work, tasks)
        return
    context, started, pipes = multiprocessing.get_context("fork"), [], list[Connection]()
    try:
        for _ in range(processes):
            ours, theirs = context.Pipe()
            pipes.append(ours)
            process = context.Process(target=_serve, args=(work, theirs, pipes), daemon=True)
            process.start()
            started.append(process)
            theirs.close()
        yield from _gather(pipes, enumerate(tasks))
    finally:
        for process in started:
            process.kill()
            process.join()
        for pipe in pipes:
            pipe.close()


def _gather(pipes: list[Connection], tasks: Iterator[tuple[int, T]]) -> Iterator[R]:
    busy: dict[Connection, int] = {}
    errors: dict[int, Exception] = {}

    def give(pipe: Connection) -> None:
        if not errors and (task := next(tasks, None)):
            busy[pipe] = task[0]
            pipe.send(task[1])

    try:
        for pipe in pipes:
            give(pipe)
        while busy:
            ready = wait(list(busy))
            for pipe in [each for each in busy if each in ready]:
                number, (result, error) = busy.pop(pipe), pipe.recv()
                if error:
                    errors[number] = error
                else:
                    give(pipe)
                    yield result
    except (EOFError, ConnectionError):
        raise Unusable("A process stopped, perhaps short of memory. Use fewer cores.") from None
    if errors:
        raise errors[min(errors)]


def _serve(work: Callable[[T], R], pipe: Connection, parents: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and stops this process
    for each in parents:
        each.close()  # so that the pipe ends if the parent is killed
    with suppress(EOFError, ConnectionError):
        while True:
            task = pipe.recv()
            try:
                answer: tuple[R | None, Exception | None] = work(task), None
            except Exception as error:
                answer = None, error
            pipe.send(answer)
