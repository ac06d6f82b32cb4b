"""What a fit found, and whether to believe it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rfdesigner.core.named_network import NamedNetwork
from rfdesigner.core.network import Network, without_delay
from rfdesigner.core.resonances import Dip
from rfdesigner.core.units import PS, format_frequency
from rfdesigner.files.laminates import Laminate
from rfdesigner.studies.fit.measured import Measured, reflection_at

if TYPE_CHECKING:
    from rfdesigner.solvers.fullwave import FullWaveResult

_LOOSE, _WRONG = 0.05, 0.12  # RMS misfits in S
_UNUSUAL, _UNLIKELY = 0.08, 0.3  # changes of ln eps_r; FR-4 varies by about the first
_MOST_MORE_LOSS = 0.04
_FARTHEST_DIP = 0.25  # of its width


@dataclass(frozen=True)
class Uncertain:
    value: float
    sd: float

    def format(self, scale: float = 1.0) -> str:
        """To the second digit of the deviation."""
        decimals = min(max(1 - math.floor(math.log10(max(self.sd / scale, 1e-9))), 0), 5)
        return f"{round(self.value / scale, decimals) + 0.0:.{decimals}f} ± {self.sd / scale:.{decimals}f}"


@dataclass(frozen=True, eq=False)
class Fit:
    """`measured` is the part that was fitted, and `result` the drawing solved on the fitted laminate.

    `delay` is one way, and None without a phase. `level` is the cable's round trip. `misfit` is an RMS in S, `width` is
    the dip's relative one, and `pull` is -d ln f / d ln eps_r.
    """

    measured: Measured
    drawn: "FullWaveResult"
    result: "FullWaveResult"
    eps_r: Uncertain
    tan_d: Uncertain
    tan_d_held: bool
    delay: Uncertain | None
    level: float
    misfit: float
    measured_dip: Dip
    fitted_dip: Dip
    width: float
    pull: float

    @property
    def fits(self) -> bool:
        return not self._objection

    @property
    def dip_error(self) -> float:
        return self.fitted_dip.f_hz / self.measured_dip.f_hz - 1

    @property
    def cable_loss_db(self) -> float:
        """One way."""
        return -10 * math.log10(self.level)

    @property
    def warnings(self) -> tuple[str, ...]:
        if self._objection:
            return (f"it does NOT fit: {self._objection}. Is it a measurement of this drawing?",)
        found, accuracy = [], self.result.problem.accuracy
        if self.misfit > _LOOSE:
            causes = "the connector or the calibration is poor, or the board is not this drawing"
            found.append(f"the fit is loose, at {self.misfit:.2f} RMS in S: {causes}")
        if abs(self._change) > _UNUSUAL:
            found.append("eps_r is further from the drawn value than laminates vary: check the dimensions and h")
        if self.tan_d_held:
            found.append("this trace cannot tell tan d from the drawn value, which is kept")
        if self.measured.magnitude_only:
            found.append("with no phase there is no delay, and tan d relies on the feed being as drawn")
        if accuracy != "fine":
            found.append(f"it was fitted at {accuracy} accuracy; fine takes longer, and makes eps_r more certain")
        return (*found, *self.result.warnings)

    @property
    def caveat(self) -> str:
        return (
            f"eps_r takes up any error in h or etching: 0.1 % in length looks like {0.1 / self.pull:.2f} % in eps_r."
            " Rough or plated foil goes into tan d."
        )

    def laminate(self) -> Laminate:
        source = (
            f"Fitted to a patch's measured reflection: eps_r {self.eps_r.format()}, with any error in h or etching."
        )
        frequency = float(f"{self.measured_dip.f_hz:.3g}")
        name, h = f"Fitted {self.eps_r.value:.4g}", self.result.problem.substrate.h
        return Laminate(name, self.eps_r.value, self.tan_d.value, frequency, source, h)

    def networks(self) -> list[NamedNetwork]:
        """The fitted, measured and drawn reflections, at the antenna and on the measurement's reference."""
        measured = self.measured
        drawn = NamedNetwork("As drawn", self.reflection_of(self.drawn), "dashed")
        if not self.fits:
            return [drawn, NamedNetwork(measured.name, measured.network, magnitude_only=measured.magnitude_only)]
        bare = without_delay(measured.network, self.delay.value if self.delay else 0)
        bare = Network(bare.frequencies, bare.s / self.level, bare.z0)
        return [
            NamedNetwork("Fitted", self.reflection_of(self.result)),
            NamedNetwork(f"{measured.name}, less its cable", bare, magnitude_only=measured.magnitude_only),
            drawn,
        ]

    def reflection_of(self, result: "FullWaveResult") -> Network:
        return reflection_at(result.network, self.measured.port, self.measured.z0)

    def rows(self) -> list[tuple[str, str]]:
        drawn, delay = self.drawn.problem.substrate, self.delay
        cable = f"{round(self.cable_loss_db, 2) + 0.0:.2f} dB, one way"
        dip = f"{format_frequency(self.fitted_dip.f_hz)}, {abs(self.dip_error) * 100:.3f} % from the measured one"
        measured = ("Measured dip", f"{format_frequency(self.measured_dip.f_hz)}, {self.measured_dip.s11_db:.1f} dB")
        if not self.fits:
            return [("Laminate", "none fits"), measured]
        return [
            ("Permittivity", f"{self.eps_r.format()} (drawn: {drawn.eps_r:g})"),
            ("Loss tangent", f"{self.tan_d.format()} ({'kept' if self.tan_d_held else f'drawn: {drawn.tan_d:g}'})"),
            ("Cable", f"{delay.format(PS)} ps and {cable}" if delay else cable),
            measured,
            ("Fitted dip", dip),
            ("Misfit", f"{self.misfit:.3f} RMS in S, at {self.result.problem.accuracy} accuracy"),
        ]

    def as_json(self) -> dict[str, Any]:
        return {
            "fits": self.fits,
            "eps_r": self.eps_r.value,
            "eps_r_sd": self.eps_r.sd,
            "tan_d": self.tan_d.value,
            "tan_d_sd": self.tan_d.sd,
            "delay_s": self.delay and self.delay.value,
            "delay_s_sd": self.delay and self.delay.sd,
            "cable_loss_db": self.cable_loss_db,
            "measured_dip_hz": self.measured_dip.f_hz,
            "fitted_dip_hz": self.fitted_dip.f_hz,
            "misfit": self.misfit,
            "accuracy": self.result.problem.accuracy,
        }

    @property
    def _change(self) -> float:
        return math.log(self.eps_r.value / self.drawn.problem.substrate.eps_r)

    @property
    def _objection(self) -> str:
        if self.misfit > _WRONG * min(1.0, 2 * (1 - 10 ** (self.measured_dip.s11_db / 20) / self.level)):
            return f"the curves differ in shape, by {self.misfit:.2f} RMS in S"
        if abs(self.dip_error) > max(_FARTHEST_DIP * self.width, self.result.resonance_error):
            return f"no laminate puts the drawing's dip at {format_frequency(self.measured_dip.f_hz)}"
        if abs(self._change) > _UNLIKELY:
            return f"it would take an eps_r of {self.eps_r.value:.3g}"
        if self.tan_d.value > self.drawn.problem.substrate.tan_d + _MOST_MORE_LOSS:
            return f"it would take a tan d of {self.tan_d.value:.2g}"
        return ""
