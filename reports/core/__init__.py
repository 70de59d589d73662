"""What the reports of every kind share: text, HTML, workbooks, plots and saved results."""
