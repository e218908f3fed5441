"""Driver menus: which requests to offer each driver, and at what pay."""
