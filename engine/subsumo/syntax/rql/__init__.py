"""RQL text to SWLF and back."""
