"""What a rate is: the Mortality interface, and tables as rates."""
