"""The steps that compute statics and check them on stacks."""
