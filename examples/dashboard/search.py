"""Runs a question, and streams its SQL, its progress and its answer as lines of JSON.

tipg cannot do this: the extension reports progress in notices, while the statement still runs.
"""

import asyncio
import json
import re
import time
from collections.abc import AsyncIterator, Callable

import psycopg
from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from psycopg.errors import Diagnostic
from psycopg.rows import dict_row
from pydantic import ValidationError

from examples.dashboard.answers import Row, read_answer
from examples.dashboard.questions import QUESTIONS, Question, Shapes

# As in "covered weight 120, upper bound 125, gap 4.00%" or "scale 7.5, lower bound 7, gap 6.67%"
STANDING = re.compile(r"(?P<best>\d\S*), (?:upper|lower) bound (?P<bound>\d\S*), gap")

TIME_LIMIT = "SELECT extract(epoch FROM current_setting('maxcover.time_limit')::interval)::float8"


def search_router(dsn: str) -> APIRouter:
    """Serves /ask/NAME, on a connection of its own for each request."""
    router = APIRouter()

    @router.get("/ask/{name}")
    async def ask(name: str, request: Request) -> StreamingResponse:
        if name not in QUESTIONS:
            raise HTTPException(404, f"unknown question: {name}")
        try:
            question = QUESTIONS[name].model_validate(dict(request.query_params))
        except ValidationError as error:
            complaints = [f"{each['loc'][0]}: {each['msg']}" for each in error.errors()]
            raise HTTPException(422, "; ".join(complaints)) from None
        return StreamingResponse(_stream(dsn, question), media_type="application/x-ndjson")

    return router


async def _stream(dsn: str, question: Question) -> AsyncIterator[str]:
    events: asyncio.Queue[Row | None] = asyncio.Queue()
    search = asyncio.create_task(_search(dsn, question, events.put_nowait))
    search.add_done_callback(lambda _: events.put_nowait(None))
    try:
        while event := await events.get():
            yield json.dumps(event) + "\n"
        yield json.dumps({"event": "answer"} | search.result()) + "\n"
    except psycopg.Error as error:
        yield json.dumps({"event": "error", "message": _words(error.diag) or str(error)}) + "\n"
    finally:
        # If the client has left, psycopg now cancels the query.
        search.cancel()


async def _search(dsn: str, question: Question, send: Callable[[Row], None]) -> Row:
    messages: list[str] = []
    started = time.monotonic()

    def on_notice(notice: Diagnostic) -> None:
        text = notice.message_primary or ""
        if (standing := STANDING.search(text)) or text.startswith("still "):
            figures = standing.groupdict() if standing else {}
            progress = {"event": "progress", "seconds": time.monotonic() - started}
            send(progress | {name: float(figure) for name, figure in figures.items()})
        else:
            messages.append(text)

    connect = psycopg.AsyncConnection.connect(dsn, autocommit=True, row_factory=dict_row)
    async with await connect as connection:
        connection.add_notice_handler(on_notice)
        parameters = question.model_dump() | await _shapes(connection, question)
        statements = question.statements()
        # Only to be read: what runs has its parameters bound.
        sql = psycopg.AsyncClientCursor(connection).mogrify(";\n\n".join(statements), parameters)
        time_limit = await _value(connection, TIME_LIMIT)
        send({"event": "start", "sql": f"{sql};", "time_limit": time_limit})
        for statement in statements:
            await connection.execute(statement, parameters)
        return await read_answer(connection, question) | {"messages": messages}


async def _shapes(connection: psycopg.AsyncConnection[Row], question: Question) -> Row:
    if not isinstance(question, Shapes):
        return {}
    query = "SELECT shape_of(%s, 1000 * %s::float8)::text"
    return {
        f"shape_{kind}": await _value(connection, query, question.shape, width)
        for kind, width in enumerate(question.widths_km(), start=1)
    }


async def _value(connection: psycopg.AsyncConnection[Row], query: str, *given: object) -> object:
    (row,) = await (await connection.execute(query, given)).fetchall()
    (value,) = row.values()
    return value


def _words(report: Diagnostic) -> str:
    """Leaves out the hint and long decimals, which are for those who write the SQL."""
    text = ". ".join(filter(None, [report.message_primary, report.message_detail]))
    return re.sub(r"(?<=\.\d{3})\d+", "", text)
