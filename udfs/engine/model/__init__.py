"""A workbook as data: cells, names, syntax trees and values. Nothing here opens a file."""
