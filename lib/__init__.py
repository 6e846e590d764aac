"""The small package that the course's notebooks import. Importing it loads nothing heavy."""

__all__: list[str] = []
