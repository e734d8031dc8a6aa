"""Evidence, fusion rules and modes; the lifecycle node that publishes intents."""
