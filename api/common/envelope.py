"""The shape of every JSON reply."""

from datetime import datetime
from typing import Generic, TypeVar

from msgspec import Struct

T = TypeVar("T")


class Meta(Struct):
    request_id: str
    timestamp: datetime


class Reply(Struct, Generic[T]):
    data: T
    meta: Meta


class PagePagination(Struct):
    page: int
    page_size: int
    total: int
    has_more: bool


class PageMeta(Meta):
    pagination: PagePagination


class PageReply(Struct, Generic[T]):
    data: list[T]
    meta: PageMeta


class CursorPagination(Struct):
    cursor: str | None
    has_more: bool


class CursorMeta(Meta):
    pagination: CursorPagination


class CursorReply(Struct, Generic[T]):
    data: T
    meta: CursorMeta


class Problem(Struct):
    code: str
    message: str
    status: int
    details: dict[str, str | int]


class ErrorReply(Struct):
    error: Problem
    meta: Meta
