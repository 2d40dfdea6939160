"""Loan books: their simulation, their exact loss laws, and capital."""
