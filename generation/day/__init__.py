"""A day of rounds: its requests, its drivers' shifts, and what is known of it beforehand."""
