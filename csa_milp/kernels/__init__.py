"""What all compiled code shares: an instance as arrays, a trip, a picking, and the compiler."""
