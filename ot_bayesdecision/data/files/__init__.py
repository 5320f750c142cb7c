"""Tables and observations from files, as people save them."""
