"""A process that carries out the tasks on its standard input, one after another."""

import gc
import os
import pickle  # nosec B403: only between this process and its parent
import signal
import sys
import threading
import traceback
from queue import SimpleQueue

from planrec_engine.common.errors import PlanrecError, ran_out_of_memory
from planrec_engine.common.heap import keep_freed_memory


def _listen(tasks: SimpleQueue) -> None:
    """The input ends when the parent does, however that was stopped, and the work must stop with it."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))  # nosec B301
    finally:
        os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a library prints must not get among the outcomes.
    outcomes = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    from planrec_engine.runtime.tiles.task import Task, carry_out

    tasks: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    keep_freed_memory()
    gc.freeze()
    gc.disable()
    while True:
        try:
            outcome: object = carry_out(tasks.get())
        except PlanrecError as error:
            outcome = error
        except Exception as error:
            outcome = MemoryError() if ran_out_of_memory(error) else RuntimeError(traceback.format_exc())
        pickle.dump(outcome, outcomes, pickle.HIGHEST_PROTOCOL)
        outcomes.flush()
        del outcome
        gc.collect()


if __name__ == "__main__":
    main()
