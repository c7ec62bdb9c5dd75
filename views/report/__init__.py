"""A recording's report, as one HTML page.

`subject` holds what is reported on. `scan`, `averages`, `outcomes` and `chance` measure it, each
module of `sections` turns one topic into blocks, and `page` puts them together.
"""
