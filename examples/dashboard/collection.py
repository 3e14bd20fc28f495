"""Narrows what a request can ask of one of tipg's collections."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from tipg.collections import Collection, ItemList, PgCollection, features_settings
from tipg.dependencies import CollectionParams


class UnpagedFunction(PgCollection):
    """Returns all rows from one call. tipg would make two, the first only to count them."""

    async def _features_count_query(self, *_: Any, **__: Any) -> int:
        return 0

    async def features(self, conn: Any, **options: Any) -> ItemList:
        options["limit"] = features_settings.max_features_per_query
        rows = (await super().features(conn, **options))["items"]
        return ItemList(items=rows, matched=len(rows), next=None, prev=None)


def requested_collection(
    request: Request, collection: Annotated[Collection, Depends(CollectionParams)]
) -> Collection:
    """Accepts a function's own arguments and nothing else, since tipg turns `filter` into SQL."""
    arguments = {parameter.name for parameter in collection.parameters}
    if unknown := sorted(request.query_params.keys() - arguments):
        raise HTTPException(422, f"unknown parameter: {', '.join(unknown)}")
    if collection.type == "Function":
        return UnpagedFunction(**collection.model_dump(by_alias=True))
    return collection
