"""`strikebook serve` and `strikebook worker`."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from domain.refusals import Unusable
from strikebook.cli.options import HomeOption, PublicKeyOption
from strikebook.cli.terminal import note
from strikebook.installation.home import Home
from strikebook.installation.logs import configure_logs

app = typer.Typer()


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    worker: Annotated[
        bool, typer.Option(help="With no worker, this process takes bids and cannot open them.")
    ] = True,
    bundle: Annotated[
        Path | None, typer.Option(help="Browse an exported folder or zip file, read-only.")
    ] = None,
    public_key: PublicKeyOption = None,
    path: HomeOption = None,
    temporal_ui: Annotated[
        bool, typer.Option("--temporal-ui", help="Open Temporal's own UI too, on loopback only.")
    ] = False,
) -> None:
    """Run the worker, its Temporal server and the web server. Stop it with Ctrl-C.

    Example: strikebook serve --port 8000
    """
    if temporal_ui and (bundle or not worker):
        raise Unusable("--temporal-ui needs a worker. Leave out --bundle and --no-worker.")
    if bundle:
        _browse(bundle, public_key, host, port)
        return
    if public_key:
        raise Unusable("--public-key checks a bundle. Give --bundle as well.")
    from strikebook.web import server  # slow to import, and `--help` loads every command

    home = Home(path, sealing=worker)
    configure_logs(home.settings.log_level or "info")
    ui_port = _temporal_ui_port(home) if temporal_ui else None

    def ready(url: str) -> None:
        note(f"Serving {home.path} at {url}")
        if ui_port:
            note(f"Temporal's UI is at http://127.0.0.1:{ui_port}")

    server.run(home, host, port, ready, ui_port)


def _temporal_ui_port(home: Home) -> int:
    from workers.embedded import free_port

    if address := home.settings.temporal_address:
        raise Unusable(f"--temporal-ui shows the embedded server. Use the UI of {address} instead.")
    return free_port()


def _browse(bundle: Path, public_key: str | None, host: str, port: int) -> None:
    from strikebook.files.proofs import read_public_key
    from strikebook.services.bundles import BundleHome
    from strikebook.web.bundle_server import browse

    home = BundleHome(bundle, read_public_key(public_key))
    browse(home, host, port, lambda link: note(f"Serving {bundle}. Sign in, once, at {link}"))


@app.command("worker")
def worker_command(path: HomeOption = None) -> None:
    """Run only the worker, which closes windows, opens bids and clears auctions.

    Example: strikebook worker
    """
    from strikebook.web import server

    home = Home(path)
    configure_logs(home.settings.log_level or "info")
    asyncio.run(server.work(home, lambda: note(f"Working on {home.store.database.name}")))
