"""A made-up market, dated from today. It is built through the same services as a real one."""
