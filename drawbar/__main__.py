"""`python -m drawbar`, for where the script is not on the path."""

from drawbar.cli import main

if __name__ == "__main__":
    main()
