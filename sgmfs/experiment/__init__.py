"""The one engine: it splits rows, hides labels, ranks, judges and records.

It knows a selector only as a `Ranker`, which `rankers.py` declares.
"""
