"""What a basis is worth: expectations of life, annuities and assurances, and their errors."""
