"""Where the databases lie on disk, and what is missing there."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from skecg.datasets._download import download_records

DataHome: TypeAlias = str | os.PathLike[str] | None

_PHYSIONET = "https://physionet.org/files"


@dataclass(frozen=True)
class Database:
    """A PhysioNet database: its name, its version and the subfolder of its records."""

    name: str
    version: str
    subfolder: str = ""

    @property
    def url(self) -> str:
        site = os.environ.get("SKECG_MIRROR") or _PHYSIONET
        return f"{site.rstrip('/')}/{self.name}/{self.version}/"


def get_data_home(data_home: DataHome = None) -> Path:
    """Return the folder in which the loaders keep ``mitdb``, ``nstdb`` and ``ludb``.

    Parameters
    ----------
    data_home : path, default=None
        The folder. None means the one named by the environment variable
        ``SKECG_DATA``, or else ``skecg`` in the user's cache folder.

    Returns
    -------
    pathlib.Path
        An absolute path. The folder is created only by a download.

    Examples
    --------
    >>> from skecg.datasets import get_data_home
    >>> get_data_home("~/recordings").name
    'recordings'
    """
    folder = data_home or os.environ.get("SKECG_DATA") or _user_cache() / "skecg"
    return Path(folder).expanduser().absolute()


def _user_cache() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or "~/AppData/Local")
    if sys.platform == "darwin":
        return Path("~/Library/Caches")
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")


def locate(
    database: Database,
    records: Sequence[str],
    annotators: Sequence[str],
    data_home: DataHome,
    *,
    download: bool,
) -> Path:
    """Return the folder that holds the records and their annotation files."""
    folder = get_data_home(data_home) / database.name
    if (folder / database.subfolder).is_dir():  # PhysioNet's own archive, unpacked
        folder /= database.subfolder
    # The header comes last: it is what makes a record exist.
    extensions = dict.fromkeys(["dat", *annotators, "hea"])

    def missing() -> list[list[str]]:
        names = ([f"{r}.{e}" for e in extensions] for r in dict.fromkeys(records))
        absent = ([n for n in files if not (folder / n).is_file()] for files in names)
        return [files for files in absent if files]

    def error(reason: str) -> FileNotFoundError:
        names = [name for files in missing() for name in files]
        more = f" and {len(names) - 6} more files" if len(names) > 6 else ""
        return FileNotFoundError(
            f"{folder} lacks {', '.join(names[:6])}{more}, and {reason}. Get them from "
            f"{database.url}{database.subfolder} and put them in that folder, or set "
            f"data_home or SKECG_DATA to a folder that has {database.name}/ in it."
        )

    if not missing():
        return folder
    if not download:
        raise error("download_if_missing is False")
    if os.environ.get("SKECG_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise error("SKECG_OFFLINE forbids a download")
    try:
        download_records(database.url, database.subfolder, missing(), folder)
    except OSError as cause:
        raise error(f"the download failed ({cause})") from cause
    return folder
