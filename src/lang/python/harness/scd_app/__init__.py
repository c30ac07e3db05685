"""Runs a function inside its real modules, with stand-ins for what cannot be built or called."""
