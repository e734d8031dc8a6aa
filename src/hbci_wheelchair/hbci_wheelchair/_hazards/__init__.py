"""What low lasers miss: depth sensors and keep-out masks. It runs in the `hazards` node, apart from the guard.

panorama    an image or a cloud, as ranges by direction
floor       the floor's tilt, and its height outwards from the chair
ramps       what that misses of a ramp
sighting    what each ray shows: floor, an obstacle, a drop or nothing
memory      what was found, until it is seen to be gone; `coverage` is the same for floor
beside      what must be assumed of a bed that the chair starts beside
watch       all of that for one chair, with `keep_out`; it makes the report that `layer` gives to the guard
"""
