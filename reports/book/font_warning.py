"""Apart from the book, so that the command line can name it without loading typst."""


class MissingFontWarning(UserWarning):
    """A PDF was written with empty boxes in place of some letters."""
