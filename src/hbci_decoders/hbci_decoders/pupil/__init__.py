"""Finding the pupil in infrared pictures of the eye."""
