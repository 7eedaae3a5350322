"""Time within the year. An array over days has the day as its first axis, and a line for each case as its second."""
