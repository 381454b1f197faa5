"""Search quality: what each optimizer finds within a given number of evaluations."""
