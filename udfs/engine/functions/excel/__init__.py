"""Excel's own functions, on all trials at once. Each module enters its functions in the table of `registry`."""
