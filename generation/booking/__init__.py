"""Driver booking: drivers are booked tonight, for riders who may appear tomorrow."""
