"""The home menu, gaze selection and bridges to real devices."""
