"""Gets one file from a server that may drop connections, or ask its callers to wait."""

import errno
import socket
import ssl
from datetime import UTC, datetime
from email.message import Message
from email.utils import parsedate_to_datetime
from http.client import HTTPException, IncompleteRead
from time import sleep
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from mzarc._version import __version__
from mzarc.errors import MzarcError

MAX_BYTES = 64 * 2**20
PAUSES = (0.5, 1, 2, 4, 8)
"""The seconds before each further try."""
LONGEST_WAIT = 300
"""A server that asks for more is given up."""

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_NO_ROUTE = (errno.ENETUNREACH, errno.EHOSTUNREACH, errno.ECONNREFUSED)
_BY_HAND = "fetch elsewhere, copy the folder over and run `mzarc schemas import DIR`"


class Unavailable(MzarcError):
    """One file cannot be had or is not what it should be; the others may be."""


class Absent(Unavailable):
    """The server has no such file."""


class Unreachable(Unavailable):
    """The server gave no answer in any try, or only one of being busy."""


class _Transfer:
    """What has arrived so far. A further try asks only for the rest, if the server can tell that it is of one file."""

    def __init__(self, url: str) -> None:
        self.url, self.data, self._tag = url, bytearray(), ""

    def go_on(self) -> None:
        headers = {"User-Agent": f"mzarc/{__version__} (schemas fetch)"}
        if self.data and self._tag:
            headers |= {"Range": f"bytes={len(self.data)}-", "If-Range": self._tag}
        with urlopen(Request(self.url, headers=headers), timeout=30) as response:
            if response.status != 206:
                self.data.clear()
            elif not response.headers.get("Content-Range", "").startswith(f"bytes {len(self.data)}-"):
                self.data.clear()
                raise HTTPException("the server sent another part than was asked for")
            self._tag = response.headers.get("ETag") or response.headers.get("Last-Modified") or ""
            while piece := response.read1(2**16):
                self.data += piece
                if len(self.data) > MAX_BYTES:
                    raise Unavailable(f"{self.url} is larger than the limit of {MAX_BYTES:,} bytes.")
            if response.length:
                raise IncompleteRead(b"", response.length)


def download(url: str) -> bytes:
    if urlsplit(url).scheme not in ("http", "https"):
        raise Unavailable(f"{url} is not an http or https address.")
    transfer, tries, most = _Transfer(url), 0, 0
    while True:
        asked = 0.0
        try:
            transfer.go_on()
            return bytes(transfer.data)
        except HTTPError as error:
            fault = f"{url} cannot be had: the server says {error.code} {error.reason}."
            if error.code not in _PASSING:
                raise (Absent if error.code in (403, 404, 410) else Unavailable)(fault) from None
            if (asked := _retry_after(error.headers)) > LONGEST_WAIT:
                raise Unreachable(f"{fault} It asks for a wait of {asked / 60:.0f} minutes.") from None
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, ssl.SSLCertVerificationError):
                raise Unreachable(f"{url} is not trusted: {cause}. Set SSL_CERT_FILE, or {_BY_HAND}.") from None
            if isinstance(cause, ValueError):
                raise Unavailable(f"{url} is not an address: {cause}.") from None
            fault = f"{url} cannot be had: the connection failed in every try ({cause})."
            if isinstance(cause, socket.gaierror) or getattr(cause, "errno", None) in _NO_ROUTE:
                fault = f"{url} cannot be reached: {cause}. On a machine with no network, {_BY_HAND}."
                tries += 1  # less likely to pass
        if len(transfer.data) > most + 2**12:  # a try that got further does not count
            most, tries = len(transfer.data), 0
        if tries >= len(PAUSES):
            raise Unreachable(fault)
        sleep(max(PAUSES[tries], asked))
        tries += 1


def _retry_after(headers: Message) -> float:
    """In seconds. The header gives either these or a date."""
    value = headers.get("Retry-After", "").strip()
    try:
        return float(value) if value.isdigit() else (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0
