"""The pages that tell each person what to do next."""
