"""The best finish times for fixed picking sequences and routes."""
