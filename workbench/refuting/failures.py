"""The ways in which an instance can fail to decide a claim."""


class Unusable(Exception):
    """The expression has no value on this instance, or none that can be computed."""


class Unsettled(Unusable):
    """The claim may well be false or meaningless on this instance, so other instances cannot speak for it."""


class Divergent(Unsettled):
    """A limit, an infinite sum or an integral does not exist on this instance."""

    def __init__(self) -> None:
        super().__init__("a limit, an infinite sum or an integral need not converge under these hypotheses")
