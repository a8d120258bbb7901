"""The steps that pick first breaks and check them."""
