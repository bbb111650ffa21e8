"""Access tokens for SASL OAUTHBEARER, by the client credentials grant of OAuth 2.0 (RFC 6749)."""

import asyncio
import ssl
import time
from base64 import b64encode
from typing import Annotated
from urllib.parse import quote_plus
from weakref import WeakValueDictionary

from aiokafka import errors
from aiokafka.abc import AbstractTokenProvider
from pydantic import BaseModel, Field, ValidationError

from consumer.settings import Connection, read_secret

_ANSWER_S = 8
_RENEW_AFTER = 0.75
"""The share of a token's life after which a new connection gets a new token."""
_BUSY = 408, 429


class TokenRefused(errors.AuthenticationFailedError):  # type: ignore[misc]
    """By the token server, for a reason that will not pass."""


class _Grant(BaseModel):
    access_token: Annotated[str, Field(pattern=r"^[!-~]+$")]
    expires_in: float = 60


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._token = ""
        self._renew_at = 0.0
        self._asking = asyncio.Lock()

    async def token(self) -> str:
        async with self._asking:
            if (now := time.monotonic()) >= self._renew_at:
                grant = await self._ask()
                self._token = grant.access_token
                self._renew_at = now + _RENEW_AFTER * grant.expires_in
        return self._token

    def extensions(self) -> dict[str, str]:
        return self._connection.oauth_extensions

    async def _ask(self) -> _Grant:
        server = f"the token server at {self._connection.oauth_token_url}"
        status, body = await self._post(server)
        if status >= 500 or status in _BUSY:
            raise ConnectionError(f"{server} answered {status}")
        if status != 200:
            raise TokenRefused(
                f"{server} answered {status} to client {self._connection.sasl_username!r}; check "
                "BERTHWISE_OAUTH_TOKEN_URL, BERTHWISE_SASL_USERNAME, BERTHWISE_SASL_PASSWORD and "
                "BERTHWISE_OAUTH_SCOPE"
            )
        try:
            return _Grant.model_validate_json(body)
        except ValidationError:
            # Not the body, which may hold a token.
            raise TokenRefused(
                f"{server} gave no access_token; check BERTHWISE_OAUTH_TOKEN_URL"
            ) from None

    async def _post(self, server: str) -> tuple[int, bytes]:
        import aiohttp  # Slow to load, and most commands never need it.

        connection = self._connection
        secret = read_secret(connection.sasl_password, connection.sasl_password_file)
        login = f"{quote_plus(connection.sasl_username or '')}:{quote_plus(secret)}"
        scope = {"scope": connection.oauth_scope} if connection.oauth_scope else {}
        trust = ssl.create_default_context()
        if connection.tls_ca_file:
            trust.load_verify_locations(connection.tls_ca_file)
        try:
            async with (
                aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(_ANSWER_S)) as session,
                session.post(
                    str(connection.oauth_token_url),
                    data={"grant_type": "client_credentials", **scope},
                    headers={"Authorization": f"Basic {b64encode(login.encode()).decode()}"},
                    allow_redirects=False,
                    ssl=trust,
                ) as answer,
            ):
                return answer.status, await answer.read()
        except aiohttp.ClientConnectorCertificateError:
            raise TokenRefused(
                f"the certificate of {server} is not trusted; add its authority to "
                "BERTHWISE_TLS_CA_FILE"
            ) from None
        except (aiohttp.ClientError, TimeoutError) as error:
            raise ConnectionError(f"{server} does not answer ({type(error).__name__})") from None


_in_use: WeakValueDictionary[tuple[int, int], Tokens] = WeakValueDictionary()


def tokens_for(connection: Connection) -> Tokens:
    """The clients of one service share their tokens: token servers ration them."""
    return _in_use.setdefault((id(asyncio.get_running_loop()), id(connection)), Tokens(connection))
