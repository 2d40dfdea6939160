"""What is done with a whole workbook: recalculating, simulating and auditing it, and keeping the results."""
