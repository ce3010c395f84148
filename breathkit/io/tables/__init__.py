"""The table, and what its rows, titles and cells mean."""
