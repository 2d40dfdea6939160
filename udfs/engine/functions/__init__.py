"""The functions that a formula can call: Excel's, those of @RISK, and the XR_ functions."""
