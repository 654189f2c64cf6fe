"""Reads the user's D-Wave configuration, without network traffic."""

import os
from collections.abc import Mapping
from configparser import Error as ConfigParserError
from typing import Any

from pyomo_dwave.errors import LeapError
from pyomo_dwave.spelling import check_names

NO_TOKEN = (
    "No D-Wave API token is configured. Run `dwave config create`, set DWAVE_API_TOKEN, or pass the option "
    "leap={'token': ...}. The option backend='local' solves on this machine, without an account."
)


def has_token(settings: Mapping[str, Any]) -> bool:
    return _could_be_configured(settings) and read_token(settings) is not None


def read_token(settings: Mapping[str, Any]) -> str | None:
    """The token that the client would use. A broken configuration is an error, not a missing token."""
    from dwave.cloud import Client
    from dwave.cloud.config import load_config
    from dwave.cloud.config.exceptions import ConfigFileError

    check_names(settings, [*Client.DEFAULTS, "config_file", "profile", "defaults"], "leap setting")
    try:
        token = load_config(**settings).get("token") or settings.get("defaults", {}).get("token")
    except (ConfigFileError, ValueError) as error:
        # The parser's own error quotes the faulty line, which may be the token's.
        raise LeapError(f"The D-Wave configuration cannot be read: {error}") from None
    except ConfigParserError:
        raise LeapError("The D-Wave configuration cannot be read: a value in it is malformed.") from None
    if token and not (
        isinstance(token, str) and token.isascii() and token.isprintable() and token == token.strip()
    ):
        raise LeapError("The D-Wave API token must be one line of plain text, with no spaces around it.")
    return token or None


def _could_be_configured(settings: Mapping[str, Any]) -> bool:
    """Spares users who have no account the import of the client. These are the places where it looks."""
    if settings or any(name.startswith("DWAVE_") for name in os.environ):
        return True
    import homebase

    where = {"app_author": "dwavesystem", "app_name": "dwave", "use_virtualenv": False, "create": False}
    folders = [*homebase.site_config_dir_list(**where), homebase.user_config_dir(roaming=False, **where), "."]
    return any(os.path.exists(os.path.join(folder, "dwave.conf")) for folder in folders)
