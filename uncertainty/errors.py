"""The one exception for input that cannot be used."""


class InputError(ValueError):
    """Bad input. The message names the cause; `where` is the key, cell or field at fault."""

    def __init__(self, message: str, where: str | None = None) -> None:
        super().__init__(message)
        self.where = where
