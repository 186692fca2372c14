"""The exceptions that a user's mistake, or a user's cancel, raises."""


class GeoidError(Exception):
    """A problem that the user can mend. The message names the input, the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""
