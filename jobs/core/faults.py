"""What becomes of an error that no check foresaw."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from ...algorithms.errors import Cancelled, GeoidError, PluginFault
from ...algorithms.feedback import Feedback


@contextmanager
def named_faults(feedback: Feedback) -> Iterator[None]:
    """Only ``GeoidError`` and ``Cancelled`` leave the block. The log gets where a fault arose."""
    try:
        yield
    except (GeoidError, Cancelled):
        raise
    except MemoryError as error:
        raise GeoidError(
            "The computer ran out of memory. Use a smaller area, larger cells or a lower MEMORY."
        ) from error
    except Exception as error:
        kind = type(error).__name__
        steps = "".join(traceback.format_tb(error.__traceback__))
        feedback.on_info(f"Details for a bug report: {kind}: {error}\n{steps}")
        raise PluginFault(
            f"Geoid Toolbox failed with an error of its own ({kind}). That is the plugin's fault, "
            "not yours, and nothing was written. Please report it, with the details in the log."
        ) from error
