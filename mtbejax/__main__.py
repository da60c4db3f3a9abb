"""`python -m mtbejax` is the `mtbejax` command."""

from mtbejax.cli.launcher import main

main()
