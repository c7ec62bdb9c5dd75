"""Classifiers of a few short fuzzy rules with constant conclusions."""
