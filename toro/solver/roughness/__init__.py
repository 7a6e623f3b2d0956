"""A finish below the contact's grid: a fine periodic window that rides with the oil through the smooth solution."""
