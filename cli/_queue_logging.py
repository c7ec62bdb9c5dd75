"""Let Timeflux's workers start on early releases of Python 3.12.

Those refuse a QueueHandler that is configured without further handlers, which is how every
worker sets up its log (CPython gh-111615). Importing this module mends that. The Makefile has it
imported at start-up, so that the plain `timeflux` command works too.
"""

import sys
from typing import Any


def _mend() -> None:
    import logging.config
    import logging.handlers

    configure = logging.config.DictConfigurator.configure_handler

    def configure_handler(self: Any, config: Any) -> logging.Handler:
        if (
            config.get("class") == "logging.handlers.QueueHandler"
            and len(config) == 2
            and "queue" in config
        ):
            return logging.handlers.QueueHandler(config["queue"])
        return configure(self, config)

    logging.config.DictConfigurator.configure_handler = configure_handler  # type: ignore[method-assign]


if (3, 12) <= sys.version_info < (3, 12, 8):
    _mend()
