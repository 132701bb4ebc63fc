"""The sizes past which a file is refused. They are far above what people bring."""

FILE_BYTES = 2**30
JSON_DEPTH = 64
ROWS_TO_HEADER = 100
SHEET_CELL_LENGTH = 32_767
SHEET_ROWS = 1_048_576
WHOLE_NUMBER = 2**63 - 1
WORKBOOK_CELLS = 100_000_000
# Spreadsheets pack about 10 to 1. Small workbooks may pack as tightly as they like.
WORKBOOK_RATIO = 100
WORKBOOK_RATIO_FROM = 2**24
