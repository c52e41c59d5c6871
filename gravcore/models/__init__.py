"""Param objects whose results follow their settings."""
