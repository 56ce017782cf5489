"""Read Excel workbooks: xlsx, and the older xls."""
