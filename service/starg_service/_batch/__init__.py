"""``starg batch``: a file of records in, a file of entries out, resumable after any kill."""
