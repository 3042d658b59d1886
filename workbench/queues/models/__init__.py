"""The queues that users make, and the questions that they can ask."""
