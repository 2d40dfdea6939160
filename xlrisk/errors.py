"""The errors that xlrisk raises. A message names the argument, what was found where, and what to do."""


class XlriskError(ValueError):
    """An `XlriskError` is the base of every error that bad input causes. It is a `ValueError`."""


class InputError(XlriskError):
    """An `InputError` says that an argument has the wrong type or shape. A cell shows #VALUE!."""


class RangeError(XlriskError):
    """A `RangeError` says that a number is outside its range, or that a result does not exist. A cell shows #NUM!."""


class FitError(RangeError):
    """A `FitError` says that the data do not support the fit that was asked for. A cell shows #NUM!."""
