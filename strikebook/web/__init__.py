"""The HTTP side of `strikebook serve`."""

from fastapi import FastAPI

from strikebook.home import Home


def create_app(home: Home) -> FastAPI:
    # The stock documentation pages load scripts from other hosts.
    app = FastAPI(title="Strikebook", docs_url=None, redoc_url=None)

    @app.get("/healthz")
    def healthz() -> dict[str, str]:
        return {"status": "ok"}

    return app
