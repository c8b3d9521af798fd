"""Fitted band models, kept between runs by geometry and model version."""

import hashlib
import io
from contextlib import suppress
from dataclasses import fields
from functools import cache
from zipfile import BadZipFile

import numpy as np

from fleet.physics.band.model import MODEL_VERSION, BandModel
from fleet.physics.geometry import Geometry
from fleet.vocabulary.folders import cache_folder
from fleet.vocabulary.saving import save


@cache
def band_model(geometry: Geometry) -> BandModel:
    """The cache only saves time: one that is damaged, or cannot be written, is passed over."""
    digest = hashlib.sha256(repr(geometry.paths).encode()).hexdigest()[:24]
    file = cache_folder() / f"band-{MODEL_VERSION}-{digest}.npz"
    with suppress(OSError, ValueError, TypeError, EOFError, BadZipFile), file.open("rb") as kept:
        return BandModel(**np.load(kept))
    from fleet.physics.band.fitting import fit_model  # which most runs never need

    model, content = fit_model(geometry), io.BytesIO()
    np.savez(content, **{field.name: getattr(model, field.name) for field in fields(model) if field.init})
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        save(file, content.getvalue())
    return model
