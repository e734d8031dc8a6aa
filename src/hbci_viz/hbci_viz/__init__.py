"""The rider's and carer's screen, the rqt plugin and RViz displays."""
