"""What a field test is: its set-up, where its readings are, and the items for its report."""
