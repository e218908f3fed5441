"""Driver booking: whom to book, and on which contract."""
