"""What a copy's zones mean (its shelfmark, its status, its dialect), and the changes that can be made to them."""
