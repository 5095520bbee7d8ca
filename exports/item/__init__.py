"""The files that Abes's ITEM service takes to create, modify and delete copies in Sudoc."""
