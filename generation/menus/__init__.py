"""Driver menus: each driver accepts any of the requests offered, and the platform then assigns."""
