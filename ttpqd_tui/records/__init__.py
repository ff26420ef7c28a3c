"""The records as the command line and the app both show and export them."""
