"""What the example workbooks share: one look, and sheets that are written from top to bottom."""

from .book import Book
from .charts import Axis, Series
from .checks import Check
from .columns import Columns
from .inputs import Input, seed_input
from .page import Page

__all__ = ["Axis", "Book", "Check", "Columns", "Input", "Page", "Series", "seed_input"]
