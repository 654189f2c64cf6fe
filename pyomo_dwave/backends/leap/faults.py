"""Sorts the client's many exceptions into those worth another try and those that need a plain message."""

from collections.abc import Iterator

import requests
from dwave.cloud.api import exceptions as api_errors

_NO_QUOTA = "The Leap account is out of solver time or over a usage limit; see its dashboard"
_OFFLINE = "The Leap solver is offline; try again later"


def status_code(error: BaseException) -> int | None:
    for cause in _iter_causes(error):
        response = getattr(cause, "response", None)
        code = getattr(cause, "error_code", None) or getattr(response, "status_code", None)
        if isinstance(code, int) and code >= 400:
            return code
    return None


def is_passing(error: BaseException) -> bool:
    """Rate limits, server errors, timeouts, dropped connections and garbled replies."""
    code = status_code(error)
    if code is not None:
        return code in (408, 429) or code >= 500
    return isinstance(error, requests.RequestException | ValueError | LookupError)


def is_rate_limit(error: BaseException) -> bool:
    """Whether Leap turned a request away for now, and did nothing."""
    return status_code(error) == 429 and not _means_no_quota(str(getattr(error, "error_msg", "")))


def retry_after(error: BaseException) -> float:
    """The seconds for which the server asked us to stay away."""
    response = getattr(error, "response", None)
    header = "" if response is None else response.headers.get("Retry-After", "")
    return float(header) if header.isdecimal() else 0.0


def explain(error: BaseException) -> str:
    code = status_code(error)
    if code is not None:
        texts = (getattr(cause, "error_msg", None) for cause in _iter_causes(error))
        return explain_refusal(code, next((str(text) for text in texts if text), ""))
    causes = list(_iter_causes(error))
    if any(isinstance(cause, api_errors.RequestTimeout | requests.Timeout) for cause in causes):
        return "Leap did not reply in time."
    if any(isinstance(cause, requests.ConnectionError) for cause in causes):
        return f"Leap could not be reached, or the connection was lost: {_shorten(str(causes[-1]))}"
    return f"The D-Wave client failed with {type(error).__name__}: {_shorten(str(error))}"


def explain_refusal(code: int | None, text: str, otherwise: str = "Leap refused the request") -> str:
    if code == 401:
        summary = "Leap rejected the API token; check it with `dwave ping`, or run `dwave config create`"
    elif code == 402 or _means_no_quota(text):
        summary = _NO_QUOTA
    elif "offline" in text.lower():
        summary = _OFFLINE
    elif code == 429:
        summary = "Leap is limiting this account: it sent too many requests, or is out of solver time"
    elif code == 403:
        summary = "Leap denied access; the account may have no solver time left, or no right to this solver"
    elif code is not None and code >= 500:
        summary = "Leap had a server error"
    else:
        summary = otherwise
    details = ": ".join(part for part in (f"HTTP {code}" if code else "", _shorten(text)) if part)
    return f"{summary} ({details})." if details else f"{summary}."


def _means_no_quota(text: str) -> bool:
    return "quota" in text.lower() or "insufficient remaining" in text.lower()


def _shorten(text: str) -> str:
    """Cut between words, so that no piece of an echoed token escapes being hidden."""
    text = " ".join(text.split())
    return text if len(text) <= 300 else text[:300].rpartition(" ")[0] + " ..."


def _iter_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
