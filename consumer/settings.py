"""The settings of the service and of its connection to Kafka. Each reads BERTHWISE_<NAME>."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from consumer.errors import BadInput
from consumer.topics import Topics
from planner.model.errors import describe


def host_and_port(address: str) -> tuple[str, int]:
    """Split HOST:PORT. With no host it is loopback."""
    host, _, port = address.strip().rpartition(":")
    if not re.fullmatch(r"[0-9]{1,5}", port) or int(port) > 65535 or "/" in host:
        raise ValueError(f"{address!r} is not an address; write HOST:PORT, as in 127.0.0.1:9092")
    return host.strip("[]") or "127.0.0.1", int(port)


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def read_secret(value: SecretStr | None, file: Path | None) -> str:
    if file is None:
        return value.get_secret_value() if value else ""
    try:
        return file.read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        fault = type(error).__name__
        raise BadInput(f"cannot read the secret in {file} ({fault}); give a UTF-8 file") from None


def _address(address: str) -> str:
    return join_address(*host_and_port(address))


def _addresses(addresses: str) -> str:
    return ",".join(map(_address, addresses.split(",")))


def _kafka_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", name):
        raise ValueError(f"{name!r} is not a name in Kafka; use up to 200 of A-Z a-z 0-9 . _ -")
    return name


def _token_url(url: str) -> str:
    parts = urlsplit(url)
    is_local = parts.scheme == "http" and parts.hostname in ("127.0.0.1", "::1", "localhost")
    if not (is_local or (parts.scheme == "https" and parts.hostname)) or "@" in parts.netloc:
        raise ValueError("write https://HOST/PATH, with no login in it; http is for loopback only")
    return url


def _extensions(pairs: object) -> object:
    if not isinstance(pairs, str):
        return pairs
    found = [re.fullmatch(r"\s*([A-Za-z]+)=([!-~]+)\s*", pair) for pair in pairs.split(",")]
    if not all(found):
        raise ValueError(f"{pairs!r} is not a list of extensions; write NAME=VALUE,NAME=VALUE")
    return {pair[1]: pair[2] for pair in found if pair}


KafkaName = Annotated[str, AfterValidator(_kafka_name)]
_upper = BeforeValidator(lambda word: str(word).upper())


class _FromEnvironment(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="BERTHWISE_",
        env_ignore_empty=True,
        frozen=True,
        allow_inf_nan=False,
        hide_input_in_errors=True,
    )

    @classmethod
    def load(cls, **options: Any) -> Self:
        """Read the options that are not None, and the environment for the rest."""
        try:
            return cls(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            raise BadInput(f"a setting is wrong: {describe(error)}") from None


class PlannerToken(_FromEnvironment):
    """What the service shares with `what-if`."""

    planner_token: SecretStr | None = None
    planner_token_file: FilePath | None = None

    @property
    def planner_secret(self) -> str:
        return read_secret(self.planner_token, self.planner_token_file).strip()


class Connection(_FromEnvironment):
    """How to reach Kafka: what the service shares with `send`, `watch` and the board."""

    bootstrap: Annotated[str, AfterValidator(_addresses)] = "127.0.0.1:9092"
    topic_prefix: KafkaName = "berthwise"
    security_protocol: Annotated[
        Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"], _upper
    ] = "PLAINTEXT"
    sasl_mechanism: Annotated[
        Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"], _upper
    ] = "PLAIN"
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    sasl_password_file: FilePath | None = None
    oauth_token_url: Annotated[str, AfterValidator(_token_url)] | None = None
    """With OAUTHBEARER. The username and password are then the client's id and secret."""
    oauth_scope: str | None = None
    oauth_extensions: Annotated[dict[str, str], NoDecode, BeforeValidator(_extensions)] = Field(
        default_factory=dict
    )
    tls_ca_file: FilePath | None = None
    tls_cert_file: FilePath | None = None
    tls_key_file: FilePath | None = None
    tls_key_password: SecretStr | None = None
    tls_key_password_file: FilePath | None = None

    @model_validator(mode="after")
    def _security_is_complete(self) -> Self:
        protocol = f"BERTHWISE_SECURITY_PROTOCOL is {self.security_protocol}"
        has_password = self.sasl_password or self.sasl_password_file
        if "SASL" in self.security_protocol and not (self.sasl_username and has_password):
            raise ValueError(
                f"{protocol}, which needs a login; set BERTHWISE_SASL_USERNAME, and "
                "BERTHWISE_SASL_PASSWORD or BERTHWISE_SASL_PASSWORD_FILE"
            )
        if "SASL" not in self.security_protocol and (self.sasl_username or has_password):
            raise ValueError(f"{protocol}, which would ignore the login; set it to SASL_SSL")
        if "SSL" not in self.security_protocol and (self.tls_ca_file or self.tls_cert_file):
            raise ValueError(f"{protocol}, which would not encrypt; set it to SSL or SASL_SSL")
        if (self.sasl_mechanism == "OAUTHBEARER") != bool(self.oauth_token_url):
            raise ValueError(
                "BERTHWISE_SASL_MECHANISM=OAUTHBEARER and BERTHWISE_OAUTH_TOKEN_URL go together; "
                "set both or neither"
            )
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError(
                "BERTHWISE_TLS_KEY_FILE has no certificate; set BERTHWISE_TLS_CERT_FILE"
            )
        return self

    @property
    def topics(self) -> Topics:
        return Topics.under(self.topic_prefix)


class Settings(Connection, PlannerToken):
    """Everything that `berthwise run` can be told."""

    group: KafkaName | None = None
    """The consumer group; by default the topic prefix."""
    instance_id: KafkaName | None = None
    """A lasting name, under which a restarted instance has its ports back with no rebalance."""
    session_seconds: Annotated[float, Field(ge=1, le=300)] = 8
    guarantee: Literal["exactly-once", "at-least-once"] = "exactly-once"
    partitions: Annotated[int, Field(ge=1, le=10_000)] = 8
    replication: Annotated[int, Field(ge=1, le=100)] | None = None
    """By default the cluster's `default.replication.factor`."""
    clock: Literal["wall", "event"] = "wall"
    seconds: Annotated[float, Field(gt=0, le=3600)] = 0.05
    improve_share: Annotated[float, Field(ge=0, le=1)] = 0.1
    """The share of one core that goes to improving the plans of quiet ports."""
    feeds: Annotated[dict[KafkaName, str], NoDecode] = Field(default_factory=dict)
    """The decoder of each feed topic, written TOPIC=DECODER,TOPIC=DECODER."""
    dcsa_topic: KafkaName | None = None
    http: Annotated[str, AfterValidator(_address)] | None = None
    board_token: SecretStr | None = None
    board_token_file: FilePath | None = None
    board_public: bool = False
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], _upper] = "INFO"

    @field_validator("feeds", mode="before")
    @classmethod
    def _read_pairs(cls, pairs: object) -> object:
        if not isinstance(pairs, str):
            return pairs
        feeds: dict[str, str] = {}
        for pair in pairs.split(","):
            topic, _, decoder = map(str.strip, pair.partition("="))
            if not decoder:
                raise ValueError(f"{pair!r} names no decoder; write TOPIC=DECODER, as in pcs=dcsa")
            if feeds.setdefault(topic, decoder) != decoder:
                raise ValueError(
                    f"topic {topic!r} has two decoders; give each format its own topic"
                )
        return feeds

    @model_validator(mode="after")
    def _topics_are_distinct(self) -> Self:
        for topic in self.feeds:
            if topic in self.topics and topic != self.topics.events:
                raise ValueError(f"feed topic {topic!r} is one the service writes; name another")
        if self.dcsa_topic in self.topics:
            raise ValueError(f"the DCSA topic {self.dcsa_topic!r} has another use; name another")
        return self

    @property
    def group_id(self) -> str:
        return self.group or self.topic_prefix

    @property
    def exactly_once(self) -> bool:
        return self.guarantee == "exactly-once"

    @property
    def inputs(self) -> dict[str, str]:
        """The decoder of every topic that outside systems write."""
        return {self.topics.events: "native", **self.feeds}

    @property
    def all_topics(self) -> set[str]:
        return {*self.topics, *self.feeds, *filter(None, [self.dcsa_topic])}
