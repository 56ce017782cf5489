"""The one engine: it splits rows, hides labels, fits, judges and records.

It knows a selector only by its public interface, so it serves any that sets `ranking_`.
"""
