"""Reading text, numbers, dates and events as people spell them.

Each reader takes a column's cells and returns its values, with a reason for each cell that it cannot read.
"""
