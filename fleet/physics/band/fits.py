"""Fitted band models: those that ship for the usual layouts, and others, which are fitted once and kept.

`python -m fleet.physics.band.fits` fits the usual ones anew.
"""

import hashlib
import io
import shutil
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import astuple, fields
from itertools import product
from pathlib import Path
from zipfile import BadZipFile
from zlib import error as BadCompression

import numpy as np

from fleet.physics.band.model import BandModel
from fleet.physics.geometry import CHORDAL_LAYOUTS, EXAMPLE_LAYOUTS, SCHEMES, Geometry, chordal, layout_named, unplaced
from fleet.vocabulary.folders import cache_folder
from fleet.vocabulary.models import CATALOGUE
from fleet.vocabulary.program import fingerprint
from fleet.vocabulary.progress import WATCHER
from fleet.vocabulary.saving import save

MODEL_VERSION = fingerprint("physics/**/*.py", "physics/pipework/solved/*.*")[:12]
SHIPPED = Path(__file__).with_name("fitted")
_STAMP = SHIPPED / "model_version.txt"
_loaded: dict[Geometry, BandModel] = {}


def band_models(geometries: Collection[Geometry]) -> dict[Geometry, BandModel]:
    """Load each geometry's model, and fit those that have none yet."""
    _loaded.update({one: model for one in geometries if one not in _loaded and (model := kept_model(one))})
    unfitted, progress = [one for one in dict.fromkeys(geometries) if one not in _loaded], WATCHER.get()
    for done, geometry in enumerate(unfitted):
        progress(done / len(unfitted), f"Fitting the error band to path layout {done + 1} of {len(unfitted)}, once")
        _loaded[geometry] = _fitted(geometry, _own_folder())
    if unfitted:
        progress(1, "The error band is fitted")
    return {geometry: _loaded[geometry] for geometry in geometries}


def kept_model(geometry: Geometry) -> BandModel | None:
    """A file that is damaged, or that other physics made, is passed over."""
    for folder in (SHIPPED, _own_folder()):
        with suppress(OSError, ValueError, TypeError, EOFError, BadZipFile, BadCompression):
            if folder is not SHIPPED or _STAMP.read_text().strip() == MODEL_VERSION:
                with (folder / _file_name(geometry)).open("rb") as file:
                    return BandModel(**np.load(file))
    return None


def usual_geometries() -> Iterator[Geometry]:
    """The built-in layouts at their usual angles, the catalogue's, stand-ins, and the commonest less one path."""
    for layout, scheme, (chords, angle) in product(CHORDAL_LAYOUTS, SCHEMES, [(4, 45), *product(range(4, 9), [60])]):
        yield chordal(layout, chords, scheme, angle)
    yield from EXAMPLE_LAYOUTS.values()
    yield from filter(None, (layout_named(model.layout, angle=model.path_angle) for model in CATALOGUE))
    yield from map(unplaced, (1, 2, 3, 5, 6, 8))
    for whole in map(chordal, CHORDAL_LAYOUTS):
        yield from (whole.without([failed]) for failed in range(len(whole)))


def _own_folder() -> Path:
    return cache_folder() / f"bands-{MODEL_VERSION}"


def _file_name(geometry: Geometry) -> str:
    """The last digits of a weight can differ from one machine to the next."""
    numbers = np.round([astuple(path) for path in geometry.paths], 9) + 0.0
    return f"{hashlib.sha256(numbers.astype('<f8').tobytes()).hexdigest()[:24]}.npz"


def _fitted(geometry: Geometry, folder: Path) -> BandModel:
    from fleet.physics.band.fitting import fit_model  # Most runs never need it.

    model, content = fit_model(geometry), io.BytesIO()
    np.savez_compressed(content, **{field.name: getattr(model, field.name) for field in fields(model) if field.init})
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        save(folder / _file_name(geometry), content.getvalue())
    return model


if __name__ == "__main__":
    shutil.rmtree(SHIPPED, ignore_errors=True)
    for usual in set(usual_geometries()):
        _fitted(usual, SHIPPED)
    _STAMP.write_text(f"{MODEL_VERSION}\n")
