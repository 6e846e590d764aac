"""The course's data sets, and a reader for your own files."""

from lib.data._read import read_table
from lib.data._shipped import datasets, load

__all__ = ["datasets", "load", "read_table"]
