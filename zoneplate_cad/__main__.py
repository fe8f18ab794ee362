"""`python -m zoneplate_cad`."""

from zoneplate_cad.cli.main import run

if __name__ == "__main__":
    run()
