"""The charts that the dashboard and the report share: a figure, its numbers and its caption."""
