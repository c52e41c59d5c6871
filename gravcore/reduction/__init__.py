"""From meter readings to anomalies."""
