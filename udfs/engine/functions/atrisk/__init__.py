"""Runs workbooks that were built for @RISK. Each module enters its functions in the engine's table."""
