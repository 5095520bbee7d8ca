"""Catalogues a document by its ISBN, EAN or ISSN, with a description from the national catalogues.

SRU is the search protocol that the BnF and Sudoc both answer. `client` asks the `services` through `transport`, and
`replies` reads what they send. Each description is shown as one of the `offers`, and `importing` stores the chosen one.
"""
