"""The paper (Farda and Thammano, 2023) in plain NumPy, written without reference to the C++.

Only `generator` follows the core, so that the two can run on the same random draws.
"""
