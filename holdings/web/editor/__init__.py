"""The copy editor, generated from the rule table, and the record's."""
