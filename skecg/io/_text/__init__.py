"""One reader for delimited text, whichever program wrote it.

`decode` gives lines, `dialect` finds the separator, `layout` the header and the first
row, `table` parses the `cells`, and `timing` turns a time column into a rate and gaps.
"""
