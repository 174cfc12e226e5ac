"""From what the user has to a routed timetable on a complete network."""
