"""`python -m gridlab` is the `gridlab` command."""

from gridlab.cli import main

if __name__ == "__main__":
    main(prog_name="gridlab")
