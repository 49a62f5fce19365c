"""The chain from a certificate to a national standard, and what rests on a standard in doubt."""
