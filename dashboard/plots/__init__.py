"""Maps, charts and tables that pages share."""
