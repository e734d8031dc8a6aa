"""Kim and Jo's pupil detector: a threshold, the edge points that it gives, and a RANSAC ellipse through them.

The paper gives no threshold. This one lies a fixed number of grey levels above the picture's darkest place.
"""

import cv2
import numpy as np

from hbci_decoders.pupil.shapes import Pupil, conic_geometry, conic_gradients, conic_terms, fit_conics

THRESHOLD = 15  # grey levels above the darkest place
DRAWS = 200
TOLERANCE = 1.5  # pixels between an edge point and an ellipse that it supports
LEAST_POINTS = 20


def reference_pupil(picture: np.ndarray) -> Pupil | None:
    """`picture` is (height, width) uint8. The confidence is the share of the edge points that lie on the ellipse."""
    smooth = cv2.GaussianBlur(picture, (5, 5), 0)
    # Lamps leave the corners dark, so the pupil is the largest dark region that does not reach the border.
    height, width = picture.shape
    middle = smooth[height // 8 : height - height // 8, width // 8 : width - width // 8]
    dark = (smooth < int(middle.min()) + THRESHOLD).astype(np.uint8)
    contours = [contour[:, 0] for contour in cv2.findContours(dark, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]]
    inner = [edge for edge in contours if edge.min() > 0 and np.all(edge.max(axis=0) < (width - 1, height - 1))]
    edge = max(inner, key=cv2.contourArea, default=np.empty((0, 2)))
    if len(edge) < LEAST_POINTS:
        return None
    centre = edge.mean(axis=0)
    x, y = (edge - centre).T
    terms = conic_terms(x, y)
    conics = fit_conics(terms[np.random.default_rng(0).integers(len(edge), size=(DRAWS, 5))])
    conics = conics[np.isfinite(conic_geometry(conics)).all(axis=0)]
    if not len(conics):
        return None
    supports = np.abs(conics @ terms.T - 1) < TOLERANCE * np.hypot(*conic_gradients(conics, x, y))
    inliers = supports[supports.sum(axis=1).argmax()]
    geometry = conic_geometry(fit_conics(terms[inliers])[None])[:, 0]
    if not np.isfinite(geometry).all():
        return None
    return Pupil(*np.append(geometry, inliers.mean()).tolist()).moved(*centre.tolist())
