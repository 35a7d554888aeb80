"""Fetch a database's files over HTTP, so that a record arrives whole or not at all."""

import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Sequence
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

from tqdm import tqdm

_TIMEOUT = 30.0  # seconds without a byte
_PAUSES = (0.5, 2.0)  # seconds before the second and the third try


class _BrokenTransfer(OSError):
    """The server was reached and failed in a way that another try may mend."""


def download_records(
    url: str, subfolder: str, records: Sequence[Sequence[str]], folder: Path
) -> None:
    """Download each record's files from ``url + subfolder`` into `folder`.

    A record's files wait in a hidden folder until all have passed their checksums,
    then move into place in the order given. Any failure is an OSError; the records
    finished before it are kept.
    """
    folder.mkdir(parents=True, exist_ok=True)
    checksums = _checksums(url)
    received = 0

    def count(n_bytes: int) -> None:
        nonlocal received
        received += n_bytes
        bar.set_postfix_str(f"{received / 1e6:.1f} MB", refresh=False)
        bar.update(0)

    title = f"Downloading to {folder}"
    with tqdm(desc=title, total=len(records), unit="record", miniters=0) as bar:
        for files in records:
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as staging:
                for name in files:
                    path = subfolder + name
                    content = _fetch(url + path, checksums.get(path), count)
                    _write(Path(staging, name), content)
                for name in files:
                    Path(staging, name).replace(folder / name)
            bar.update()


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _checksums(url: str) -> dict[str, str]:
    """Read the SHA-256 list that PhysioNet keeps with a database; a mirror may not."""
    try:
        text = _fetch(url + "SHA256SUMS.txt", None, lambda _: None)
    except FileNotFoundError:
        return {}
    rows = (line.split(maxsplit=1) for line in text.decode("latin-1").splitlines())
    checksums = {
        row[1].strip().lstrip("*").removeprefix("./"): row[0].lower()
        for row in rows
        if len(row) == 2 and len(row[0]) == 64
    }
    if not checksums:  # such as the login page of a hotel's network
        raise OSError(f"{url}SHA256SUMS.txt is not a list of checksums")
    return checksums


def _fetch(url: str, checksum: str | None, count: Callable[[int], None]) -> bytes:
    """Return the content at `url`, trying again after a broken transfer."""
    for pause in _PAUSES:
        try:
            return _fetch_once(url, checksum, count)
        except _BrokenTransfer:
            time.sleep(pause)
    return _fetch_once(url, checksum, count)


def _fetch_once(url: str, checksum: str | None, count: Callable[[int], None]) -> bytes:
    try:
        response = urlopen(url, timeout=_TIMEOUT)
    except HTTPError as error:
        error.close()
        message = f"{url}: HTTP {error.code} {error.reason}"
        if error.code == HTTPStatus.NOT_FOUND:
            raise FileNotFoundError(message) from error
        raise (_BrokenTransfer if error.code >= 500 else OSError)(message) from error
    except (HTTPException, ConnectionError) as error:
        raise _BrokenTransfer(f"{url}: {error!r}") from error
    except (OSError, ValueError) as error:  # offline, or SKECG_MIRROR is no address
        reason = getattr(error, "reason", error)
        raise OSError(f"cannot reach {url}: {reason}") from error

    content = bytearray()
    with response:
        try:
            while chunk := response.read(1 << 16):
                content += chunk
                count(len(chunk))
        except (HTTPException, OSError) as error:
            raise _BrokenTransfer(f"{url}: {error!r}") from error
    promised = response.headers.get("Content-Length", "")
    if promised.isdigit() and len(content) != int(promised):
        raise _BrokenTransfer(f"{url} ended after {len(content)} of {promised} bytes")
    if checksum and hashlib.sha256(content).hexdigest() != checksum:
        raise _BrokenTransfer(f"{url} does not match its SHA-256 checksum")
    return bytes(content)
