"""Contracts that pay on default."""
