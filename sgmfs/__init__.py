"""Feature selection for multi-label data with few labelled samples."""
