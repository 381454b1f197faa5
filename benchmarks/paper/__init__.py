"""The experiments of Farda and Thammano (2023), and two that the paper leaves out."""
