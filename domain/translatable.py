def N_(message: str) -> str:
    """gettext's mark for a message that goes into the catalogue now, and is translated where it is shown."""
    return message
