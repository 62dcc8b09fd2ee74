"""One panel for each kind of model, shown on the Model page."""
