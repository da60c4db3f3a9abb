"""The one reader of tables: from a file to cells, then to a layout, periods and numbers."""
