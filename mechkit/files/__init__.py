"""Reading and writing the files that users bring and keep.

Reading is a line, and `loading` walks it: `raw` (bytes and text), `sheets` (grids of cells),
`tables` (typed columns) and `markets`. Each stage hands on a value and is never called back.
"""
