"""TLS and SASL for every connection to Kafka."""

import ssl
from typing import Any

from aiokafka.helpers import create_ssl_context

from consumer.errors import BadInput
from consumer.kafka.oauth import tokens_for
from consumer.settings import Connection, read_secret


def security_options(connection: Connection) -> dict[str, Any]:
    """Files are read for each new client, so that a renewed secret needs no restart."""
    options: dict[str, Any] = {"security_protocol": connection.security_protocol}
    if "SSL" in connection.security_protocol:
        options["ssl_context"] = _tls_context(connection)
    if "SASL" not in connection.security_protocol:
        return options
    options["sasl_mechanism"] = connection.sasl_mechanism
    if connection.sasl_mechanism == "OAUTHBEARER":
        return options | {"sasl_oauth_token_provider": tokens_for(connection)}
    return options | {
        "sasl_plain_username": connection.sasl_username,
        "sasl_plain_password": read_secret(connection.sasl_password, connection.sasl_password_file),
    }


def _tls_context(connection: Connection) -> ssl.SSLContext:
    files = connection.tls_ca_file, connection.tls_cert_file, connection.tls_key_file
    try:
        context: ssl.SSLContext = create_ssl_context(
            cafile=connection.tls_ca_file,
            certfile=connection.tls_cert_file,
            keyfile=connection.tls_key_file,
            password=read_secret(connection.tls_key_password, connection.tls_key_password_file),
        )
    except OSError as error:
        raise BadInput(
            f"cannot set up TLS from {', '.join(str(file) for file in files if file)}: {error}; "
            "give PEM files, and BERTHWISE_TLS_KEY_PASSWORD if the key has one"
        ) from None
    return context
