"""The default risk of one firm."""
