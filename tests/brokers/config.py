"""What a test broker is told: its properties, its user and its certificate."""

import subprocess
from pathlib import Path

HOST = "127.0.0.1"
USER = "berthwise"
PASSWORD = "only-for-tests"
SECURE_PROTOCOLS = ("SSL", "SASL_PLAINTEXT", "SASL_SSL")
_SCRAM = ("SCRAM-SHA-256", "SCRAM-SHA-512")
_LOGIN = "org.apache.kafka.common.security"

FORMAT_OPTIONS = [
    "--cluster-id=YmVydGh3aXNlLXRlc3RzAA",
    *(f"--add-scram={mechanism}=[name={USER},password={PASSWORD}]" for mechanism in _SCRAM),
]

_SINGLE_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
    # As on most clusters in production; it would hide a topic that nobody creates.
    "auto.create.topics.enable": "false",
}
_QUICK = {
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "log.initial.task.delay.ms": 0,
    "log.cleaner.backoff.ms": 200,
    "log.cleaner.dedupe.buffer.size": 8 * 2**20,
    # A killed broker may register again only when its old session has run out.
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 5000,
}


def server_properties(ports: dict[str, int], bind: str, data: str) -> dict[str, object]:
    """`ports` has one port for each listener, and a listener is named after its protocol."""
    protocols = {name: "PLAINTEXT" if name == "CONTROLLER" else name for name in ports}
    return {
        **_SINGLE_NODE,
        **_QUICK,
        "log.dirs": data,
        "controller.quorum.voters": f"1@{HOST}:{ports['CONTROLLER']}",
        "listeners": ",".join(f"{name}://{bind}:{port}" for name, port in ports.items()),
        "advertised.listeners": ",".join(f"{name}://{HOST}:{port}" for name, port in ports.items()),
        "listener.security.protocol.map": ",".join(map(":".join, protocols.items())),
    }


def cluster_properties(brokers: int) -> dict[str, object]:
    """What the nodes of a cluster share. It outlives the loss of any one broker."""
    return {
        **_SINGLE_NODE,
        **_QUICK,
        "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "default.replication.factor": brokers,
        "min.insync.replicas": brokers - 1,
        "offsets.topic.replication.factor": brokers,
        "transaction.state.log.replication.factor": brokers,
        "transaction.state.log.min.isr": brokers - 1,
        "transaction.state.log.num.partitions": brokers,
        "broker.session.timeout.ms": 3000,
        "log.index.size.max.bytes": 2**18,
        # Or the leaders would gather on whichever broker was spared longest.
        "leader.imbalance.check.interval.seconds": 5,
    }


def write(folder: Path, properties: dict[str, object]) -> None:
    lines = (f"{name}={value}\n" for name, value in properties.items())
    (folder / "server.properties").write_text("".join(lines))


def self_signed(certificate: Path, name: str = "localhost") -> str:
    """Write a certificate for loopback, and return its key."""
    command = (
        f"openssl req -x509 -newkey rsa:2048 -nodes -days 30 -subj /CN={name} "
        f"-addext subjectAltName=DNS:localhost,IP:{HOST} -keyout - -out"
    )
    return subprocess.run(
        [*command.split(), certificate], check=True, capture_output=True, text=True
    ).stdout


def security_properties(certificate: Path) -> dict[str, object]:
    """Turn on TLS, PLAIN, SCRAM and OAUTHBEARER, which takes unsigned tokens."""
    key = self_signed(certificate)
    logins = {
        "PLAIN": f'{_LOGIN}.plain.PlainLoginModule required user_{USER}="{PASSWORD}";',
        **dict.fromkeys(_SCRAM, f"{_LOGIN}.scram.ScramLoginModule required;"),
        "OAUTHBEARER": f"{_LOGIN}.oauthbearer.OAuthBearerLoginModule required "
        'unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";',
    }
    return {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.key": key.replace("\n", " "),
        "ssl.keystore.certificate.chain": certificate.read_text().replace("\n", " "),
        "sasl.enabled.mechanisms": ",".join(logins),
        **{
            f"listener.name.{listener}.{mechanism.lower()}.sasl.jaas.config": login
            for listener in ("sasl_plaintext", "sasl_ssl")
            for mechanism, login in logins.items()
        },
    }
