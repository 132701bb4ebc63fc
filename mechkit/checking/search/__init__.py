"""The default mode: generated markets, edited towards a failure and then shrunk."""
