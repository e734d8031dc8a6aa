"""The web page for the rider and the carer, and its server."""
