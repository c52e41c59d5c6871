"""Gridding, filters and source depths."""
