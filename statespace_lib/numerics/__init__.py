"""Methods on plain arrays. Nothing here knows about models or lessons."""
