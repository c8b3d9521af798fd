collect_ignore = ["toy", "using_the_toy.py"]  # They run only in a copy of the package.
