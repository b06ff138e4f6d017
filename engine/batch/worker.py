"""The loop of a local worker process: read a task from standard input, write its outcome to standard output."""

import contextlib
import os
import pickle
import sys

from emberline.engine.batch.task import attempt, unexpected

NICENESS = 10  # a busy slider gets nine tenths of a core that it shares with a worker


def serve() -> None:
    """Work until the parent closes the pipe, which its death does too."""
    if sys.platform != "win32":
        os.nice(NICENESS)
    replies = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # whatever a library prints must not land in the replies
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            index, task = pickle.load(sys.stdin.buffer)
            reply = memoryview(_answer(index, task))
            while reply:
                reply = reply[replies.write(reply) :]


def _answer(index: int, task: bytes) -> bytes:
    try:
        return pickle.dumps(attempt(*pickle.loads(task)))
    except Exception as error:  # a function that cannot be imported here, or a result that cannot be sent
        return pickle.dumps(unexpected(index, error))
