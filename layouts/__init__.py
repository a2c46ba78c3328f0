"""What is on screen: pure functions from data to components and figures."""
