"""Reading what the user gives to `fit`: the table of data, and the arguments."""
