"""The exceptions that end a run: a user's mistake, a fault of ours, or a cancel."""


class GeoidError(Exception):
    """A problem that the user can mend. The message names the input, the cause and the remedy."""


class PluginFault(GeoidError):
    """An error that the plugin did not foresee. Its cause is the original one."""


class Cancelled(Exception):
    """The user stopped the run."""
