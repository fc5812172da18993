"""`python -m coprime_cli` is `coprime`."""

from coprime_cli.cli.app import main

if __name__ == "__main__":
    main()
