"""Tables in delimited text and workbooks: their cells, columns and positions."""
