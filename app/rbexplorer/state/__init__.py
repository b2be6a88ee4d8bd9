"""What is run and what is shown. No Panel and no threads here."""
