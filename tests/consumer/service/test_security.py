"""TLS, SASL and ACLs, against a broker that enforces them."""

import time

import pytest
from confluent_kafka.admin import AclBinding, AclOperation, AclPermissionType, ResourcePatternType

from consumer.errors import BadInput
from consumer.kafka.clients import open_admin, partition_counts
from consumer.settings import Connection
from tests.brokers import PASSWORD, USER
from tests.brokers.config import self_signed
from tests.brokers.tokens import CLIENT_SECRET, TokenServer
from tests.consumer.service.processes import wait_for

AUTHORIZER = {
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    "super.users": "User:ANONYMOUS",
}


@pytest.fixture(scope="module")
def client_certificate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    (folder / "key.pem").write_text(self_signed(folder / "cert.pem", USER))
    return {"tls_cert_file": folder / "cert.pem", "tls_key_file": folder / "key.pem"}


@pytest.fixture(scope="module")
def broker(kafka, client_certificate):
    """Its SSL listener wants a client certificate, and a login ends when its token expires."""
    strict = {
        "listener.name.ssl.ssl.client.auth": "required",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.certificates": client_certificate["tls_cert_file"]
        .read_text()
        .replace("\n", " "),
        "ssl.principal.mapping.rules": "RULE:^CN=(.*)$/$1/",
        "connections.max.reauth.ms": 3_600_000,
    }
    with type(kafka)(AUTHORIZER | strict, secure=True) as secured:
        yield secured


@pytest.fixture
def tokens(tmp_path):
    with TokenServer(tmp_path) as server:
        yield server


@pytest.fixture
def oauth(broker, tokens, tmp_path):
    (trusted := tmp_path / "both.pem").write_text(
        broker.ca_file.read_text() + tokens.certificate.read_text()
    )
    return login(
        broker,
        sasl_mechanism="OAUTHBEARER",
        sasl_password=CLIENT_SECRET,
        oauth_token_url=tokens.url,
        oauth_scope="kafka",
        oauth_extensions="logicalCluster=one",
        tls_ca_file=trusted,
    )


def login(broker, protocol="SASL_SSL", **changes):
    settings = {"bootstrap": broker.addresses[protocol], "security_protocol": protocol}
    if "SSL" in protocol:
        settings["tls_ca_file"] = broker.ca_file
    if "SASL" in protocol:
        settings |= {"sasl_username": USER, "sasl_password": PASSWORD}
    return settings | changes


async def connect(settings):
    async with open_admin(Connection.load(**settings)) as admin:
        return await partition_counts(admin)


def allow(deployment, kind, name, *operations):
    bindings = [
        AclBinding(
            kind,
            name,
            ResourcePatternType.PREFIXED,
            f"User:{USER}",
            "*",
            AclOperation[operation],
            AclPermissionType.ALLOW,
        )
        for operation in operations
    ]
    for made in deployment.admin.create_acls(bindings).values():
        made.result()


@pytest.mark.parametrize(
    ("protocol", "mechanism"),
    [("SSL", None), ("SASL_PLAINTEXT", "SCRAM-SHA-256"), ("SASL_SSL", "PLAIN")],
)
async def test_each_protocol_connects(deploy, broker, client_certificate, protocol, mechanism):
    """The topic is seen only by our user, so the certificate's name must have counted."""
    deployment = deploy(broker)
    deployment.create_topic(deployment.topics.events, 3)
    allow(deployment, "topic", deployment.topics.events, "READ")

    identity = {"sasl_mechanism": mechanism} if mechanism else client_certificate
    counts = await connect(login(broker, protocol, **identity))
    assert counts[deployment.topics.events] == 3


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-512"])
async def test_a_wrong_password_is_named_but_not_shown(broker, mechanism):
    with pytest.raises(BadInput, match=f"refused the {mechanism} login") as refusal:
        await connect(login(broker, sasl_mechanism=mechanism, sasl_password="mistaken"))
    assert "mistaken" not in str(refusal.value)


async def test_an_untrusted_certificate_is_refused(broker):
    with pytest.raises(BadInput, match=r"not trusted.*BERTHWISE_TLS_CA_FILE"):
        await connect(login(broker, tls_ca_file=None))


async def test_a_missing_or_unknown_client_certificate_points_at_the_setting(broker, tmp_path):
    (tmp_path / "key.pem").write_text(self_signed(tmp_path / "cert.pem", "stranger"))
    for files in {}, {"tls_cert_file": tmp_path / "cert.pem", "tls_key_file": tmp_path / "key.pem"}:
        with pytest.raises(BadInput, match=r"client certificate.*BERTHWISE_TLS_CERT_FILE"):
            await connect(login(broker, "SSL", **files))


def test_it_plans_on_while_its_tokens_expire_and_logs_none(deploy, broker, tokens, oauth):
    deployment = deploy(broker, partitions=1, log_level="debug")
    for kind in "topic", "group", "transactional_id":
        allow(deployment, kind, deployment.settings["topic_prefix"], "ALL")
    tokens.life_s = 3
    service = deployment.start(**oauth)
    deployment.move("V0", 10)
    time.sleep(tokens.life_s)
    deployment.move("V0", 11)

    assert len(tokens.issued) >= 2
    assert not any(secret in service.text for secret in (CLIENT_SECRET, *tokens.issued))
    assert deployment.faults() == []


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"sasl_password": "mistaken"}, "answered 401 to client 'berthwise'"),
        ({"oauth_scope": "other"}, "refused the OAUTHBEARER login.*BERTHWISE_OAUTH_SCOPE"),
    ],
)
async def test_a_refused_client_or_token_is_explained(oauth, change, said):
    with pytest.raises(BadInput, match=said):
        await connect(oauth | change)


async def test_an_untrusted_token_server_is_not_told_the_secret(broker, tokens, oauth):
    with pytest.raises(BadInput, match=r"certificate of the token server.*not trusted"):
        await connect(oauth | {"tls_ca_file": broker.ca_file})
    assert tokens.issued == []


async def test_a_token_server_that_is_down_is_waited_for(tokens, oauth):
    tokens.is_down = True
    with pytest.raises(ConnectionError, match=r"token server.*answered 503"):
        await connect(oauth)


async def test_the_wrong_protocol_points_at_the_setting(broker):
    with pytest.raises(ConnectionError, match="BERTHWISE_SECURITY_PROTOCOL"):
        await connect({"bootstrap": broker.addresses["SSL"]})


def test_it_runs_on_ready_made_topics_with_the_documented_acls_and_logs_no_secret(
    deploy, broker, tmp_path
):
    secret = tmp_path / "password"
    secret.write_text(f"{PASSWORD}\n")
    settings = login(
        broker, sasl_mechanism="SCRAM-SHA-512", sasl_password=None, sasl_password_file=secret
    )
    deployment = deploy(broker, log_level="debug")
    prefix, topics = deployment.settings["topic_prefix"], deployment.topics

    service = deployment.start(**settings)
    assert service.exit_code() == 2
    assert "have the topics made" in service.text

    for topic in topics:
        is_compact = topic in (topics.plans, topics.assignments, topics.state)
        deployment.create_topic(topic, 2, {"cleanup.policy": "compact"} if is_compact else {})
    for topic in topics.events, topics.routed, topics.state, topics.plans:
        allow(deployment, "topic", topic, "READ")
    for topic in set(topics) - {topics.events}:
        allow(deployment, "topic", topic, "WRITE")
    allow(deployment, "group", prefix, "READ")
    service = deployment.start(**settings)
    assert service.exit_code() == 2
    assert "grant the ACLs" in service.text

    allow(deployment, "transactional_id", f"{prefix}.", "WRITE")
    service = deployment.start(**settings, board_token="token-of-the-board")
    deployment.move("V0", 10, partition=0)
    deployment.move("V0", 11, partition=1)
    deployment.send(b"bad")
    deployment.wait_rejected()
    wait_for(lambda: service.get("/plans")[0] == 401)
    assert service.stop() == 0
    for each in deployment.services:
        assert PASSWORD not in each.text
        assert "token-of-the-board" not in each.text
