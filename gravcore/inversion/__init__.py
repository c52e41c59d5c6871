"""From anomalies to densities."""
