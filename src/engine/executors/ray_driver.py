"""Runs each batch as a Ray task: ray_driver.py BATCHES CONCURRENCY COMMAND..."""

import os
import subprocess
import sys
import threading

try:
    import ray
except ImportError:
    sys.exit(f"{sys.executable} has no Ray. Run `pip install ray`, or set THREADMILL_PYTHON to a Python that has it.")


@ray.remote(num_cpus=1, max_retries=5, retry_exceptions=True, scheduling_strategy="SPREAD")
def run_batch(command):
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode != 0:
        raise RuntimeError(f"the batch ended with status {done.returncode}: {done.stderr[-2000:]}")


def exit_with_parent():
    """Ray cancels a driver's tasks when it ends, so a killed run leaves none behind."""
    while os.read(0, 1):
        pass
    os._exit(1)


def main():
    batches, concurrency, command = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:]
    threading.Thread(target=exit_with_parent, daemon=True).start()
    try:
        ray.init(address=os.environ.get("RAY_ADDRESS", "auto"), log_to_driver=False, logging_level="error")
    except ConnectionError:
        sys.exit("No Ray cluster was found. Start one with `ray start --head`, or set RAY_ADDRESS.")
    running = []
    for batch in range(batches):
        if len(running) >= concurrency:
            finished, running = ray.wait(running)
            ray.get(finished)
        running.append(run_batch.remote([*command, str(batch)]))
    ray.get(running)


if __name__ == "__main__":
    main()
