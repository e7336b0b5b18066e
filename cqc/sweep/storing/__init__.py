"""From counts to rows with rates and intervals, and to a CSV file and back."""
