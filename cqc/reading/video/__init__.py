"""Reading frames one after another, each with the help of those before it."""
