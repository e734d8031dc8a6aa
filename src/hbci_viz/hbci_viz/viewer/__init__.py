"""The signal viewer: a Qt widget, alone or as an rqt plugin."""
