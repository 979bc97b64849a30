"""Every table, column, unit and setting, declared once."""
