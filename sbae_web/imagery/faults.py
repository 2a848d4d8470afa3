from estimation.notices import InputError, Notice


class Unavailable(InputError):
    """Imagery could not be had. The notice names a host at most, since an address may hold a key."""

    def __init__(self, notice: Notice, *, passing: bool = False) -> None:
        super().__init__(notice)
        self.notice = notice
        # Whether the same request may well succeed later.
        self.passing = passing
