"""How a run tells its caller what it is doing."""


class Monitor:
    """Says nothing. The command line has one that draws progress bars."""

    def progress(self, title: str, done: int, total: int | None) -> None:
        """`done` of `total` units of the work named `title` are finished. Any thread may call this."""

    def note(self, message: str) -> None:
        """Something was assumed, or left out."""
