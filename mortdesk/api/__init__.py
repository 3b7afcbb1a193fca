"""The public functions that belong to no one step. Import its names from `mortdesk` itself."""
