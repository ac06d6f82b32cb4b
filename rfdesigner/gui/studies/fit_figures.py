"""The figures of a fit to a measurement."""

from dataclasses import replace

from rfdesigner.gui.network.figures import network_figures
from rfdesigner.gui.plots.figures import Figure
from rfdesigner.studies.fit.project import FitStudy


def fit_figures(study: FitStudy) -> list[Figure]:
    fitted, *others = study.networks()
    caption = "; ".join(f"{label}: {value}" for label, value in study.fit.rows()[:2])
    captions = [caption if study.fit.fits else "The measurement does NOT fit this drawing"]
    both, *each = network_figures(fitted.network, others, fitted.name, caption=captions, together=("smith", "s11"))
    return [replace(both, name="fit", title="The fit"), *each]
