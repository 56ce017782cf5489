"""Carries out a study's tasks: here, in other processes or on a cluster, with a store."""
