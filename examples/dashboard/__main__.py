"""Serves the dashboard on loopback until it is interrupted."""

import argparse
import signal
import socket
import sys

import uvicorn

from examples.dashboard.app import create_app
from examples.dashboard.database import demo_database


def main() -> None:
    """Runs the database and the web server."""
    parser = argparse.ArgumentParser(prog="dashboard", description=__doc__)
    parser.add_argument("--port", type=int, default=8000, help="0 picks a free one")
    port = parser.parse_args().port

    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        sys.exit(f"Cannot listen on port {port}: {error}. Try `make dashboard PORT=0`.")

    # Exit by an exception, so that the database is stopped and removed.
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda *_: sys.exit())

    with listener, demo_database() as database:
        app = create_app(database)
        # Ctrl-C should not wait for a long search.
        config = uvicorn.Config(
            app, log_level="warning", lifespan="on", timeout_graceful_shutdown=1
        )
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        print(f"The database: psql --host={database.directory} --username=postgres")
        print(f"The dashboard: {address} (Ctrl-C stops it)", flush=True)
        uvicorn.Server(config).run([listener])


if __name__ == "__main__":
    main()
