"""The web application: tipg and the questions under /api, and the built page at the root."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import asyncpg
from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from psycopg.conninfo import make_conninfo
from starlette.middleware.trustedhost import TrustedHostMiddleware
from tipg import dependencies
from tipg.collections import mvt_settings, register_collection_catalog
from tipg.database import close_db_connection, connect_to_db
from tipg.errors import DEFAULT_STATUS_CODES, add_exception_handlers
from tipg.factory import Endpoints
from tipg.settings import DatabaseSettings, PostgresSettings

from examples.dashboard.collection import requested_collection
from examples.dashboard.database import PAGE
from examples.dashboard.disconnect import CancelOnDisconnect
from examples.dashboard.search import search_router
from tools.scripts.server import Server

# tipg wants a host in this. The directory of the server's socket overrides it.
ROLE_AND_DATABASE = "postgresql://dashboard@localhost/postgres"

# tipg's HTML views load their scripts from other sites, so these choices of format are off.
FORMAT_CHOICES = [
    dependencies.OutputType,
    dependencies.ItemOutputType,
    dependencies.ItemsOutputType,
    dependencies.QueryablesOutputType,
]

# One tile can hold every town, which is more than tipg's default of 10,000.
mvt_settings.max_features_per_tile = 50_000


def create_app(database: Server) -> FastAPI:
    """Publishes the schema `api` and the questions, each as its own role."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        await connect_to_db(
            app,
            schemas=["api"],
            # Despite its annotation, tipg discards any URL that is not a string.
            settings=PostgresSettings(database_url=ROLE_AND_DATABASE),  # type: ignore[arg-type]
            host=str(database.directory),
            port=database.port,
        )
        # The curve has no geometry.
        catalog = DatabaseSettings(schemas=["api"], only_spatial_tables=False)
        await register_collection_catalog(app, db_settings=catalog)
        yield
        await close_db_connection(app)

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    tipg = Endpoints(
        collection_dependency=requested_collection, with_common=False, with_tiles_viewer=False
    )
    app.include_router(tipg.router, prefix="/api")
    app.include_router(search_router(make_conninfo(database.dsn, user="planner")), prefix="/api")
    app.mount("/", StaticFiles(directory=PAGE, html=True))
    app.dependency_overrides = dict.fromkeys(FORMAT_CHOICES, lambda: None)

    add_exception_handlers(app, DEFAULT_STATUS_CODES)
    for refusal in (asyncpg.DataError, asyncpg.CheckViolationError):
        app.add_exception_handler(refusal, _refuse_argument)
    app.add_middleware(CancelOnDisconnect)
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
    return app


def _refuse_argument(_: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, status_code=422)
