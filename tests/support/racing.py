import threading
from concurrent.futures import ThreadPoolExecutor


def race(*calls):
    """Starts the calls together and gives their results in order."""
    start = threading.Barrier(len(calls))

    def run(call):
        start.wait()
        return call()

    with ThreadPoolExecutor(len(calls)) as threads:
        return list(threads.map(run, calls))
