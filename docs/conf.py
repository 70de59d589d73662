"""Sphinx's settings for the manual. `make site` builds it, and fails on any broken link or docstring."""

project = "wearout"
copyright = "the wearout developers, under the MIT licence"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = "wearout"

myst_heading_anchors = 3
default_role = "literal"  # docstrings put names in single backticks, as Markdown does
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
highlight_language = "none"
suppress_warnings = ["misc.highlighting_failure"]  # a line of output is no valid TOML or Python
