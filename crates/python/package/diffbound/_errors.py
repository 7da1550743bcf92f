"""The exceptions, and the program's messages in Python's words."""

import re


class Error(Exception):
    """The base of all that diffbound raises."""


class InputError(Error, ValueError):
    """The input is wrong. The message names the place and the cause."""


class RefusedError(Error):
    """The job is past the limits on time or memory."""


class FileError(Error, OSError):
    """Reading or writing failed."""


class InternalError(Error):
    """The engine failed one of its own checks."""


class AccuracyWarning(UserWarning):
    """A result is valid, but may be less sharp or less settled than it looks."""


_SWITCHES = "lower|tracer|force|certified|minimiser|slow|standalone"
_OPTIONS = (
    "model|set|direction|bodies|threads|work|shard|simd|rho|fugacity|clusters|certificate|order|at|span|left|right"
    "|points|length|width|time|seed|burn-in|replicas|label|density|quantity|tex|file|line-width|expr"
)
_FLAG = re.compile(rf"(?<![\w-])--(?:({_SWITCHES})|({_OPTIONS})(?: <\w+>|( (?:[A-Z]+(?=`))))?)(?![\w-])")


def reworded(message: str) -> str:
    """The message with keyword arguments in place of flags."""

    def keyword(match: re.Match[str]) -> str:
        switch, option, value = match.groups()
        name = "formula" if option == "expr" else (switch or option).replace("-", "_")
        return f"{name}=True" if switch else f"{name}={value.strip()}" if value else name

    message = re.sub(r"`--set (\w+)=VALUE`", r'`set={"\1": VALUE}`', message)
    message = message.replace("`eval --certified`", "`evaluate(certified=True)`").replace("`eval`", "`evaluate`")
    # An indented line quotes the user's own text.
    return "\n".join(line if line.startswith("    ") else _FLAG.sub(keyword, line) for line in message.split("\n"))


def worded(kind: str, message: str) -> Error:
    """The exception of this name for one of the program's messages."""
    kinds = {error.__name__: error for error in Error.__subclasses__()}
    return kinds[kind](reworded(message))
