"""All the models of one piece of work, each feeding the next."""

from .. import _checks as check
from ._anomaly_map import AnomalyMap
from ._example_bodies import cube_model
from ._example_profiles import load_valley
from ._examples import EXAMPLES
from ._grid_design import GridDesign
from ._grid_file import GridFile
from ._inversion import Inversion
from ._observations import Observed
from ._prism_ensemble import PrismEnsemble
from ._profile_model import ProfileModel
from ._survey import Survey


class Project:
    """An ``ensemble``, a ``design``, a ``survey``, an ``anomaly_map``, a ``profile`` and an ``inversion``.

    The map follows the survey until :meth:`send` gives it another source, and again after a new file is loaded.
    """

    def __init__(self) -> None:
        self.ensemble = PrismEnsemble(**cube_model())
        self.design = GridDesign(source=self.ensemble, target="prism")
        self.survey = Survey()
        self.grid_file = GridFile()
        self.anomaly_map = AnomalyMap(source=self.survey)
        self.inversion = Inversion(source=self.anomaly_map)
        self._profile: ProfileModel | None = None
        self._survey_dataset = self.survey._dataset
        self.survey.param.watch(self._on_survey, "revision")

    @property
    def profile(self) -> ProfileModel:
        """It starts as the synthetic valley."""
        if self._profile is None:
            load_valley(profile := ProfileModel())
            self._profile = profile
        return self._profile

    @classmethod
    def example(cls, name: str = "puebla") -> "Project":
        """A project that holds a built-in example; an unknown name lists them."""
        project = cls()
        project.load_example(name)
        return project

    def load_example(self, name: str) -> None:
        """Replace the data by a built-in example."""
        EXAMPLES[check.choice(name, EXAMPLES, "example")].apply(self)

    def send(self, model: Observed) -> None:
        """Make a model's observations the data of the map and the inversion, which then follow it."""
        truth = () if model is self.survey else model.observations.truth
        self.anomaly_map.source = model
        self.inversion._forget()
        if truth:
            self.anomaly_map.regional = None
        if densities := [body.density for body in truth if body.density]:
            self.inversion.param.update(lower=min(0.0, *densities), upper=max(0.0, *densities))

    def _source_name(self) -> str:
        return next(
            (
                name
                for name in ("ensemble", "design", "grid_file")
                if getattr(self, name) is self.anomaly_map.source
            ),
            "survey",
        )

    def _on_survey(self, _: object) -> None:
        if self.survey._dataset is not self._survey_dataset:
            self._survey_dataset = self.survey._dataset
            self.send(self.survey)
