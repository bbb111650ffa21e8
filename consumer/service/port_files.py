"""The port files of a service: read at the start, and again whenever one is added or changed."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from stat import S_ISREG

import structlog

from consumer import metrics
from consumer.errors import BadInput
from consumer.files import read_problem
from consumer.files.problems import files_named_in
from consumer.service import check_ports
from consumer.service.threads import in_thread
from consumer.settings import Settings
from planner import Problem
from planner.live import LivePort

log = structlog.get_logger()

LOOK_S = 1.0

_Stamp = tuple[int, int, int] | None
_Versions = dict[Path, tuple[_Stamp, ...]]
"""Of each port file, and of the files that it names."""


class PortFiles:
    def __init__(self, paths: Sequence[Path], settings: Settings) -> None:
        self._paths = paths
        self._settings = settings
        self._ports: dict[str, tuple[Path, Problem]] = {}
        self._refused: set[Path] = set()
        self._named: dict[Path, tuple[_Stamp, list[Path]]] = {}
        self._seen = self._read = self._versions()

    def read(self) -> list[Problem]:
        """At the start, when any bad file is an error."""
        found = []
        for path in self._paths:
            if not (files := list(_files_in(path))):
                raise BadInput(f"{path} has no port file; put a .toml or .json file in it")
            found += [(file, _read(file)) for file in files]
        self._ports = {problem.port.id: (file, problem) for file, problem in found}
        return [problem for _, problem in found]

    async def changes(self) -> AsyncIterator[list[Problem]]:
        while True:
            await asyncio.sleep(LOOK_S)
            if await in_thread(self.look):
                yield self.problems

    @property
    def problems(self) -> list[Problem]:
        return [problem for _, problem in self._ports.values()]

    def look(self) -> bool:
        """Whether any port has changed. A file is read once it has stood still for one look."""
        before, self._seen = self._seen, self._versions()
        moving = {file for file, _ in before.items() ^ self._seen.items()}
        changed = {file for file, _ in self._read.items() ^ self._seen.items()} - moving
        if not changed:
            return False
        self._read = {file: it for file, it in self._read.items() if file not in changed} | {
            file: self._seen[file] for file in changed & self._seen.keys()
        }
        ports = self.problems
        # What was refused may have clashed with a file that has changed now.
        for file in sorted(changed | (self._refused - moving)):
            self._load(file)
        return self.problems != ports

    def _load(self, file: Path) -> None:
        try:
            if file in self._seen:
                self._adopt(file, _read(file))
            elif file not in self._refused:
                log.warning("port file is gone; its port goes on until a restart", file=str(file))
        except Exception as error:
            self._refused.add(file)
            metrics.file_refused.labels(file).set(1)
            is_bug = not isinstance(error, BadInput)
            log.error("port file refused", file=str(file), cause=str(error), exc_info=is_bug)
        else:
            self._refused.discard(file)
            metrics.file_refused.remove(file)

    def _adopt(self, file: Path, problem: Problem) -> None:
        port = problem.port.id
        holder, old = self._ports.get(port, (file, None))
        if holder != file and holder in self._seen:
            raise BadInput(f"{holder} has the id {port!r} already; give each port its own")
        if old and problem == old:
            problem = old  # Shards compare their ports at every poll, which is quick by identity.
        else:
            others = [it for it in self.problems if it.port.id != port]
            check_ports([*others, problem], self._settings)
            LivePort(problem)  # Or a file that it cannot take would halt the port.
            log.info("port file loaded", file=str(file), port=port)
        self._ports[port] = file, problem

    def _versions(self) -> _Versions:
        versions = {}
        for path in self._paths:
            with suppress(BadInput):
                for file in _files_in(path):
                    if stamp := _stamp(file):
                        versions[file] = stamp, *map(_stamp, self._named_in(file, stamp))
        return versions

    def _named_in(self, file: Path, stamp: _Stamp) -> list[Path]:
        if file not in self._named or self._named[file][0] != stamp:
            self._named[file] = stamp, files_named_in(file)
        return self._named[file][1]


def _stamp(file: Path) -> _Stamp:
    """None for a missing file, and for a pipe, which can be read only once."""
    try:
        status = file.stat()
    except (OSError, ValueError):
        return None
    # The time of the last change of status: `cp -p` keeps the other, and `chmod` may be the cure.
    return (status.st_ino, status.st_size, status.st_ctime_ns) if S_ISREG(status.st_mode) else None


def _read(file: Path) -> Problem:
    return read_problem(file, note=lambda note: log.warning("port file", note=note))


def _files_in(path: Path) -> Iterator[Path]:
    try:
        if not path.is_dir():
            yield path
            return
        visible = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    except OSError as error:
        raise BadInput(
            f"cannot list {path}: {error.strerror}; name a folder you can read"
        ) from None
    yield from (file for file in visible if file.suffix.lower() in (".toml", ".json"))
