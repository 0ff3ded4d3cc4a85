"""The classes and functions of `omqkit.__all__` that take the user's inputs. The command only calls these."""
