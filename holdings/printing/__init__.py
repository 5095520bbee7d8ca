"""Prints labels for spines and barcodes, the registers of a library, and any list of copies."""
