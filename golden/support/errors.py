"""The errors that users are meant to read."""

import difflib
import re
import reprlib
from collections.abc import Iterable


class IndexmodError(Exception):
    """A failure whose message names the cause and the remedy in one line."""


class InputError(IndexmodError, ValueError):
    """A design, option or file that cannot be used as given. A command exits with 2."""


class Refusal(InputError):
    """A design or a request that is valid part by part, but whose parts do not work together.

    Args:
        key: What is refused, such as "receiver.detector = 'ml'". It may be empty.
        cause: Why, as a clause.
        remedy: What to do in its place, as a clause. It may be empty.

    Example:
        >>> print(Refusal("scheme.users = 2", "a burst has one sender", "remove [radio]"))
        scheme.users = 2: a burst has one sender; remove [radio]
    """

    def __init__(self, key: str, cause: str, remedy: str = ""):
        super().__init__(key, cause, remedy)
        self.key = key
        self.cause = cause
        self.remedy = remedy

    @property
    def reason(self) -> str:
        """The message without the remedy."""
        return f"{self.key}: {self.cause}" if self.key else self.cause

    def __str__(self) -> str:
        return f"{self.reason}; {self.remedy}" if self.remedy else self.reason

    @property
    def text(self) -> str:
        """The message, for a hook that gives a string. `Refusal.of` gets the fields back."""
        text = _RefusalText(self)
        text.fields = self.key, self.cause, self.remedy
        return text

    @staticmethod
    def of(why: "str | InputError") -> "Refusal":
        """What a hook has returned or raised, as a refusal. A user's own text is all cause."""
        if isinstance(why, Refusal):
            return why
        return Refusal(*why.fields) if isinstance(why, _RefusalText) else Refusal("", str(why))


class _RefusalText(str):
    """A refusal's message that remembers its key, cause and remedy."""

    fields: tuple[str, str, str]


class ToolError(IndexmodError):
    """An outside tool is missing or has failed."""


class BoardError(IndexmodError):
    """The board is missing, or a transfer to it has failed."""


def brief(value: object) -> str:
    """Any value as a short piece of one line."""
    short = reprlib.Repr()
    short.maxstring, short.maxlevel = 60, 2
    try:
        return " ".join(line.strip() for line in short.repr(value).splitlines())
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "..."


def _size(name: str) -> str:
    return re.split(r"\D", name)[0]


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown word: its nearest spelling, else all the choices."""
    choices = list(known)
    # Another size is another thing, not a misspelling: 128qam is not 8qam.
    size = _size(word)
    alike = [name for name in choices if not size or _size(name) in ("", size)]
    nearest = difflib.get_close_matches(word.lower(), alike, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"
