"""Rows that are not independent: how they are found, and what is then known of them."""
