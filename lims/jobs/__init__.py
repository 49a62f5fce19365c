"""Jobs, from the front desk through the worksheet to approval."""
