"""From an office's extracts to spells: claims, changes, look-ups, amounts and late reporting."""
