"""Server-rendered pages. They load nothing from elsewhere, and cannot be framed."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from litestar import Response
from litestar.static_files import create_static_files_router

from application.notifications import catalogue

_HERE = Path(__file__).parents[1]
_POLICY = {
    "default-src": "'none'",
    "style-src": "'self'",
    "script-src": "'self'",
    "img-src": "'self'",
    "form-action": "'self'",
    "base-uri": "'none'",
    "frame-ancestors": "'none'",
}

templates = Environment(
    loader=FileSystemLoader(_HERE / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
catalogue.install(templates)
static_files = create_static_files_router("/static", [_HERE / "static"], include_in_schema=False)


def page(
    template: str, *, status: int = 200, policy: dict[str, str] | None = None, **values: Any
) -> Response[str]:
    rules = "; ".join(f"{name} {allowed}" for name, allowed in (_POLICY | (policy or {})).items())
    return Response(
        templates.get_template(template).render(values, status=status),
        status_code=status,
        media_type="text/html",
        headers={"Content-Security-Policy": rules, "X-Frame-Options": "DENY"},
    )
