"""The copy editor, generated from the rule table."""
