"""Where the runs of a model are made, and where they are kept."""
