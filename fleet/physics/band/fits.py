"""Fitted band models: those that ship for the usual layouts, and others, which are fitted once and kept."""

import hashlib
import io
from collections.abc import Collection
from contextlib import suppress
from dataclasses import astuple, fields
from pathlib import Path
from zipfile import BadZipFile
from zlib import error as BadCompression

import numpy as np

from fleet.physics.band.model import BandModel
from fleet.physics.geometry import Geometry
from fleet.vocabulary.folders import cache_folder
from fleet.vocabulary.program import fingerprint
from fleet.vocabulary.progress import WATCHER
from fleet.vocabulary.saving import save

MODEL_VERSION = fingerprint("physics/**/*.py", "physics/pipework/solved/*.*")[:12]
SHIPPED = Path(__file__).with_name("fitted")
STAMP = SHIPPED / "model_version.txt"
_loaded: dict[Geometry, BandModel] = {}


def band_models(geometries: Collection[Geometry]) -> dict[Geometry, BandModel]:
    """Load each geometry's model, and fit those that have none yet."""
    _loaded.update({one: model for one in geometries if one not in _loaded and (model := kept_model(one))})
    unfitted, progress = [one for one in dict.fromkeys(geometries) if one not in _loaded], WATCHER.get()
    for done, geometry in enumerate(unfitted):
        progress(done / len(unfitted), f"Fitting the error band to path layout {done + 1} of {len(unfitted)}, once")
        _loaded[geometry] = fitted_into(geometry, _own_folder())
    if unfitted:
        progress(1, "The error band is fitted")
    return {geometry: _loaded[geometry] for geometry in geometries}


def kept_model(geometry: Geometry) -> BandModel | None:
    """A file that is damaged, or that other physics made, is passed over."""
    for folder in (SHIPPED, _own_folder()):
        with suppress(OSError, ValueError, TypeError, EOFError, BadZipFile, BadCompression):
            if folder is not SHIPPED or STAMP.read_text().strip() == MODEL_VERSION:
                with (folder / file_name(geometry)).open("rb") as file:
                    return BandModel(**np.load(file))
    return None


def _own_folder() -> Path:
    return cache_folder() / f"bands-{MODEL_VERSION}"


def file_name(geometry: Geometry) -> str:
    """The last digits of a weight can differ from one machine to the next."""
    numbers = np.round([astuple(path) for path in geometry.paths], 9) + 0.0
    return f"{hashlib.sha256(numbers.astype('<f8').tobytes()).hexdigest()[:24]}.npz"


def fitted_into(geometry: Geometry, folder: Path) -> BandModel:
    from fleet.physics.band.fitting import fit_model  # Most runs never need it.

    model, content = fit_model(geometry), io.BytesIO()
    np.savez_compressed(content, **{field.name: getattr(model, field.name) for field in fields(model) if field.init})
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        save(folder / file_name(geometry), content.getvalue())
    return model
