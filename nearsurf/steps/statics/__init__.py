"""The steps that compute statics and prove them on stacks."""
