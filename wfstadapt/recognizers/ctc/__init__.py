"""What the kinds of CTC recogniser share."""
