"""A laboratory's certificate as issued: title blocks, and tables of test points on any number of sheets."""
