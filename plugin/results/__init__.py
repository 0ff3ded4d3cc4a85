"""Verdicts and answers as the API returns them, in words, and as files."""
