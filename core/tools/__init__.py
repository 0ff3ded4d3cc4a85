"""What every stage may use, and knows nothing of queries."""
