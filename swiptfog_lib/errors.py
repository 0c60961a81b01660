"""The two ways in which a solve can end without a result. Bad input raises ValueError."""


class InfeasibleError(Exception):
    """The problem has no feasible design. This is raised only when that has been proved.

    Parameters
    ----------
    message : str
        What cannot be met, and which parameters would help.
    cause : str, optional
        Kept as the attribute ``cause``: ``"sinr"``, ``"server"``, ``"power"``, ``"harvester"``, or
        ``"constraints"`` for those added to a model.

    Examples
    --------
    One antenna cannot serve two ID devices at 0 dB each.

    >>> import swiptfog_lib as sf
    >>> try:
    ...     sf.solve_fot(sf.Scenario(), sf.draw_channels(antennas=1))
    ... except sf.InfeasibleError as error:
    ...     print(error.cause)
    sinr
    """

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class AccuracyError(Exception):
    """The method could neither certify a design nor prove that there is none.

    The problem may still be feasible. The message says what was found, and what to try.
    """
