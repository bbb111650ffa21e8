"""An OAuth token server on loopback, for the client credentials grant. Its tokens are unsigned."""

import json
import ssl
import threading
import time
from base64 import b64decode, urlsafe_b64encode
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Self
from urllib.parse import parse_qsl, unquote_plus

from tests.brokers.config import HOST, USER, self_signed

CLIENT_SECRET = "only: for+tests"


class TokenServer(ThreadingHTTPServer):
    def __init__(self, folder: Path) -> None:
        super().__init__((HOST, 0), _Handler)
        self.url = f"https://{HOST}:{self.server_port}/token"
        self.life_s = 600
        self.is_down = False
        self.issued: list[str] = []
        self.certificate, key = folder / "tokens.pem", folder / "tokens.key"
        key.write_text(self_signed(self.certificate, "tokens"))
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        tls.load_cert_chain(self.certificate, key)
        self.socket = tls.wrap_socket(self.socket, server_side=True)

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def answer(self, authorization: str, form: dict[str, str]) -> tuple[int, dict[str, object]]:
        login = b64decode(authorization.removeprefix("Basic ")).decode().split(":")
        if self.is_down:
            return 503, {}
        if list(map(unquote_plus, login)) != [USER, CLIENT_SECRET]:
            return 401, {"error": "invalid_client"}
        if form["grant_type"] != "client_credentials":
            return 400, {"error": "unsupported_grant_type"}
        now = time.time()
        claims = {"sub": USER, "scope": form.get("scope"), "iat": now - 1, "exp": now + self.life_s}
        parts = (urlsafe_b64encode(json.dumps(it).encode()) for it in ({"alg": "none"}, claims))
        self.issued.append(token := "".join(f"{part.decode().rstrip('=')}." for part in parts))
        return 200, {"access_token": token, "token_type": "Bearer", "expires_in": self.life_s}


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        status, answer = self.server.answer(self.headers["Authorization"], form)
        body = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        pass
