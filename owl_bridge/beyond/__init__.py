"""OWL beyond SHI, compiled into the core: what that keeps, what is left over, and when that cannot matter."""
