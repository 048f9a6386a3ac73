"""The ways in which the exact solver can work on a query. Each meets `certify.exact.schedule.Method`."""
