"""Static figures and printable pages."""
