"""Charts on pyqtgraph. They draw what they are given and know nothing of studies or results."""
