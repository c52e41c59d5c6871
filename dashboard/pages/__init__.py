"""One module a page: layout and drawing only."""
