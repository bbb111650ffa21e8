"""Runs the broker as a Java process, from jars that Maven resolves once into .kafka/."""

import fcntl
import hashlib
import re
import shutil
import subprocess
from pathlib import Path

from tests.brokers.config import FORMAT_OPTIONS, HOST

_HERE = Path(__file__).parent
_RECIPE = (_HERE / "pom.xml").read_bytes() + repr(FORMAT_OPTIONS).encode()
_CACHE = _HERE.parents[1] / ".kafka" / hashlib.sha256(_RECIPE).hexdigest()[:12]
_JAVA = [
    *("java", "-Xms128m", "-Xmx512m", "-XX:+UseSerialGC", "-XX:-UsePerfData"),
    f"-Dlog4j2.configurationFile={_HERE / 'log4j2.properties'}",
    *("-cp", str(_CACHE / "libs" / "*")),
]


class JvmBroker:
    bind = HOST

    @staticmethod
    def can_run() -> bool:
        return bool(shutil.which("java") and (shutil.which("mvn") or (_CACHE / "blank").exists()))

    def __init__(self, folder: Path, ports: list[int], tuned: bool, node: int = 1) -> None:
        self._node = node
        self.data = str(folder / "data")
        self._properties = folder / "server.properties"
        self._log = folder / "broker.log"
        # The optimising compiler costs a short test more than it saves.
        self._jit = [] if tuned else ["-XX:TieredStopAtLevel=1"]
        self._process: subprocess.Popen[bytes] | None = None

    def launch(self) -> None:
        if not Path(self.data).exists():
            self._prepare()
            meta = Path(self.data, "meta.properties")
            # With no directory id, the node draws one of its own.
            shared = re.sub(r"(?m)^(node|directory)\.id=.*\n", "", meta.read_text())
            meta.write_text(f"{shared}node.id={self._node}\n")
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [*_JAVA, *self._jit, *self._class_archive(), "kafka.Kafka", self._properties],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def _class_archive(self) -> list[str]:
        """The first broker to stop saves its parsed classes, and later ones start from them."""
        if (_CACHE / "classes.jsa").exists():
            return [f"-XX:SharedArchiveFile={_CACHE / 'classes.jsa'}"]
        return [f"-XX:ArchiveClassesAtExit={self._log.with_name('classes.jsa')}", "-Xlog:cds=off"]

    def _prepare(self) -> None:
        """Formatting takes a JVM of its own, so one blank data folder is kept and copied."""
        _CACHE.mkdir(parents=True, exist_ok=True)
        with (_CACHE / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if (_CACHE / "blank").exists():
                shutil.copytree(_CACHE / "blank", self.data)
                return
            resolve = ["dependency:copy-dependencies", f"-DoutputDirectory={_CACHE / 'libs'}"]
            _run("mvn", "-B", "-q", "-f", _HERE / "pom.xml", *resolve)
            storage = ["kafka.tools.StorageTool", "format", "-c", self._properties]
            _run(*_JAVA, *self._jit, *storage, *FORMAT_OPTIONS)
            shutil.copytree(self.data, _CACHE / "partial", dirs_exist_ok=True)
            (_CACHE / "partial").rename(_CACHE / "blank")

    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def send_signal(self, number: int) -> None:
        self._process.send_signal(number)

    def stop(self, kill: bool) -> None:
        if self._process is None or not self.is_running():
            return
        if not kill:
            self._process.terminate()
            self._process.wait(120)
            if (archive := self._log.with_name("classes.jsa")).exists():
                Path(shutil.move(archive, _CACHE / f"{self._process.pid}.jsa")).replace(
                    _CACHE / "classes.jsa"
                )
        self._process.kill()
        self._process.wait()

    def remove(self) -> None:
        self.stop(kill=(_CACHE / "classes.jsa").exists())


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed (Java 17+ is needed):\n{done.stdout}{done.stderr}")
