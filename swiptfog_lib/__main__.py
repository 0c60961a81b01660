"""`python -m swiptfog_lib`, for where the `swiptfog` command is not on the PATH."""

from swiptfog_course.cli import main

if __name__ == "__main__":
    main()
