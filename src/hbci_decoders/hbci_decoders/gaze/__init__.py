"""From the pupil in the eye picture to the gaze in the scene picture. Positions are shares of a picture, 0 to 1."""
