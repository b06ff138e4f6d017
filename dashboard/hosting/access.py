"""The gate in front of the app: it checks the Host header and the token, and tells visitors apart."""

import hashlib
import hmac
import ipaddress
import re
import secrets
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import urlencode, urlsplit

from werkzeug import Request, Response
from werkzeug.http import dump_cookie
from werkzeug.utils import redirect

Wsgi = Callable[[dict[str, Any], Any], Iterable[bytes]]

VISITOR_COOKIE = "emberline_visitor"
ACCESS_COOKIE = "emberline_access"
_VISITOR = re.compile(r"[0-9a-f]{32}")
_HEADERS = [
    # The browser itself then refuses any request to another machine. Dash and Plotly need inline code.
    (
        "Content-Security-Policy",
        "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; form-action 'self'; frame-ancestors 'self'",
    ),
    ("Referrer-Policy", "no-referrer"),
    ("X-Content-Type-Options", "nosniff"),
]
_SIGN_IN = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>Emberline</title>
<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,"><main style="font:16px system-ui;max-width:26em;margin:20vh auto"><h1>Emberline</h1>
<p>{reason}</p><form method="post"><label>Access token <input name="token" type="password" autofocus></label>
<button>Open</button></form></main></html>"""
_MOST_FORM_BYTES = 4096


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Gate:
    """On loopback a foreign Host is refused, since a web page could otherwise reach the app by DNS rebinding."""

    def __init__(self, app: Wsgi, loopback: bool, token: str | None) -> None:
        self._app, self._loopback = app, loopback
        self._pass = _digest(token) if token else None

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        request, headers = Request(environ), list(_HEADERS)
        answer = self._own_answer(request)
        if answer is None:
            visitor = request.cookies.get(VISITOR_COOKIE, "")
            if not _VISITOR.fullmatch(visitor):
                visitor = secrets.token_hex(16)
                headers.append(("Set-Cookie", _cookie(VISITOR_COOKIE, visitor)))
            environ["emberline.visitor"] = visitor
        app = self._app if answer is None else answer
        return app(environ, lambda status, own, *error: start_response(status, [*own, *headers], *error))

    def _own_answer(self, request: Request) -> Response | None:
        if self._loopback and not is_loopback(_host_name(request.headers.get("Host", ""))):
            return Response("This server answers only as localhost or 127.0.0.1.\n", 403)
        if request.path == "/healthz":
            return Response('{"status": "ok"}\n', content_type="application/json")
        if self._pass is None:
            return None
        if (offered := _offered_token(request)) is not None:
            if not self._admits(_digest(offered)):
                return _sign_in("That is not this server's access token.")
            rest = urlencode([pair for pair in request.args.items() if pair[0] != "token"], safe=",")
            onward = redirect(f"./?{rest}" if rest else "./", 303)
            onward.headers.add("Set-Cookie", _cookie(ACCESS_COOKIE, self._pass))
            return onward
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if self._admits(request.cookies.get(ACCESS_COOKIE, "")) or self._admits(_digest(bearer)):
            return None
        return _sign_in("This server needs its access token. Ask whoever started it.")

    def _admits(self, digest: str) -> bool:
        return hmac.compare_digest(digest.encode(), str(self._pass).encode())


def _offered_token(request: Request) -> str | None:
    if request.method == "POST" and request.path == "/" and (request.content_length or 0) <= _MOST_FORM_BYTES:
        return request.form.get("token")
    return request.args.get("token")


def _sign_in(reason: str) -> Response:
    return Response(_SIGN_IN.format(reason=reason), 401, {"WWW-Authenticate": "Bearer"}, mimetype="text/html")


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""


def _digest(token: str) -> str:
    return hashlib.sha256(f"emberline:{token}".encode()).hexdigest()


def _cookie(name: str, value: str) -> str:
    return dump_cookie(name, value, httponly=True, samesite="Lax")
