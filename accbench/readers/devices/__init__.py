"""What is known of each device and app: one file for each."""
