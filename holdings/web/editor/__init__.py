"""The editors of a copy and of a record.

A page carries a signed `draft` of the zones. `copy_form` makes a `zone_form` for each of them from the rule table, and
each of those is made of `inputs`. Buttons are `actions` on the draft, and only `save_targets` write a copy.
"""
