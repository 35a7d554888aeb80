"""One writer a format. Each streams a `Source` into drafts."""
