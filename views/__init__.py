"""The live monitor page, and the report."""
