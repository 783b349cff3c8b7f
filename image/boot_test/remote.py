"""The box as a researcher's laptop reaches it: HTTP and SSH."""

import csv
import http.client
import io
import json
import socket
import ssl
import subprocess
from pathlib import Path
from typing import Any

from .checks import BOOT_PATIENCE_S, PATIENCE_S, Failure, wait_for
from .machine import Machine


class Api:
    def __init__(self, machine: Machine, token: str = "", certificate: Path | None = None) -> None:
        self._machine, self.token, self._certificate = machine, token, certificate

    def _connect(self) -> http.client.HTTPConnection:
        if not self._certificate:
            return http.client.HTTPConnection("127.0.0.1", self._machine.ports[80], timeout=PATIENCE_S)
        trust = ssl.create_default_context(cafile=self._certificate)
        return http.client.HTTPSConnection("127.0.0.1", self._machine.ports[443], timeout=PATIENCE_S, context=trust)

    def request(self, method: str, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        connection = self._connect()
        try:
            connection.request(method, path, body, {"Authorization": f"Bearer {self.token}"} if self.token else {})
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def call(self, method: str, route: str, body: bytes | None = None) -> bytes:
        status, reply = self.request(method, f"/api/v1/{route}", body)
        if status >= 300:
            raise Failure(f"{method} {route} gave {status}: {reply[:300]!r}")
        return reply

    def get(self, route: str) -> Any:
        return json.loads(self.call("GET", route))

    def post(self, route: str, body: bytes | dict[str, str]) -> Any:
        return json.loads(self.call("POST", route, body if isinstance(body, bytes) else json.dumps(body).encode()))

    def trials(self) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.call("GET", "trials.csv").decode())))

    def claim(self, code: str, name: str) -> None:
        self.token = self.post("claim", {"code": code, "name": name, "password": "a long enough password"})["token"]

    def wait_for_dac(self) -> Any:
        wait_for("the DAC", lambda: self.get("status")["audio"]["state"] == "running", every_s=1)
        return self.get("status")["audio"]

    def wait_until_up(self) -> None:
        def is_up() -> bool:
            self._machine.need_on()
            connection = self._connect()
            # QEMU accepts a connection for a guest that is not there yet, and keeps it waiting.
            connection.timeout = 20
            try:
                connection.request("GET", "/healthz")
                return connection.getresponse().status == 200
            except (OSError, http.client.HTTPException):
                return False
            finally:
                connection.close()

        wait_for("the box to answer over HTTP", is_up, BOOT_PATIENCE_S, every_s=1)


def make_ssh_key(path: Path) -> str:
    """Gives the line of its .pub file."""
    if not path.exists():
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "tech@laptop", "-f", path], check=True)
    return path.with_suffix(".pub").read_text().strip()


def make_certificate(folder: Path) -> tuple[Path, Path]:
    """Gives it with its key."""
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=box -addext subjectAltName=IP:127.0.0.1"
    files = ["-out", "cert.pem", "-keyout", "key.pem"]
    subprocess.run(["openssl", *request.split(), *files], cwd=folder, capture_output=True, check=True)
    return folder / "cert.pem", folder / "key.pem"


def ssh_greets(machine: Machine) -> bool:
    try:
        with socket.create_connection(("127.0.0.1", machine.ports[22]), timeout=20) as connection:
            return connection.recv(4) == b"SSH-"
    except OSError:
        return False


class Shell:
    def __init__(self, machine: Machine, key: Path) -> None:
        self._machine = machine
        self._ssh = ["ssh", "-F", "none", "-p", str(machine.ports[22]), "-i", str(key), "root@127.0.0.1"]
        options = ["BatchMode=yes", "IdentitiesOnly=yes", "IdentityAgent=none", "StrictHostKeyChecking=accept-new"]
        options += [f"UserKnownHostsFile={machine.sockets / 'known_hosts'}"]
        # One login serves every command, as each takes the emulator seconds. It ends when the machine does.
        options += ["ControlMaster=auto", "ControlPersist=yes", f"ControlPath={machine.sockets / 'ssh'}"]
        self._ssh += [f"-o{option}" for option in options]
        wait_for("SSH", lambda: ssh_greets(machine), BOOT_PATIENCE_S, every_s=1)

    def run(self, command: str, data: bytes = b"") -> str:
        done = subprocess.run(
            [*self._ssh, command], input=data, capture_output=True, timeout=BOOT_PATIENCE_S, check=False
        )
        if done.returncode != 0:
            raise Failure(f"`{command}` ended with {done.returncode}: {(done.stdout + done.stderr).decode()}")
        return done.stdout.decode().strip()

    def offered_logins(self) -> str:
        """What the server would take from someone without the key."""
        command = [*self._ssh, "-Snone", "-oPubkeyAuthentication=no", "true"]
        refusal = subprocess.run(command, capture_output=True, check=False)
        return refusal.stderr.decode().strip().rpartition("(")[2].rstrip(").")

    def save_journal(self) -> None:
        (self._machine.folder / "journal.log").write_text(self.run("journalctl --output short-monotonic"))
