"""The forms that input and output take: tables, curves and formulas."""
