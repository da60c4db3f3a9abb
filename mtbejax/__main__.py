"""`python -m mtbejax` is the `mtbejax` command."""

from mtbejax.cli import main

main()
