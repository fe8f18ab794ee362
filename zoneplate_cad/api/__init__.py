"""The jobs that join a design, its files and their check. The package root exports them."""
