"""`python -m mtbejax` is the `mtbejax` command."""

from _mtbejax_command import main

main()
