"""Reads tables that come in parts, and draws a sample from those that memory cannot hold."""
