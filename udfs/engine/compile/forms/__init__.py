"""The functions that are bound in a way of their own. Importing this enters them all."""

from . import aggregates, atrisk, calls, choices, inputs, lookups, references, statistics, variables

__all__ = ["aggregates", "atrisk", "calls", "choices", "inputs", "lookups", "references", "statistics", "variables"]
