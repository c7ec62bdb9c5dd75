"""The error that every layer raises for input that a user can put right."""


class InputError(ValueError):
    """A wrong file, setting or stream. The message names the cause and the cure."""
