"""All the models of one piece of work, each feeding the next."""

from .. import _checks as check
from ._anomaly_map import AnomalyMap
from ._example_bodies import cube_model
from ._examples import EXAMPLES
from ._grid_design import GridDesign
from ._inversion import Inversion
from ._observations import Observed
from ._prism_ensemble import PrismEnsemble
from ._survey import Survey


class Project:
    """An ``ensemble``, a ``design``, a ``survey``, an ``anomaly_map`` and an ``inversion``.

    The map follows the survey until :meth:`send` gives it another source, and again after a new file is loaded.
    """

    def __init__(self) -> None:
        self.ensemble = PrismEnsemble(**cube_model())
        self.design = GridDesign(source=self.ensemble, target="prism")
        self.survey = Survey()
        self.anomaly_map = AnomalyMap(source=self.survey)
        self.inversion = Inversion(source=self.anomaly_map)
        self._survey_dataset = self.survey._dataset
        self.survey.param.watch(self._on_survey, "revision")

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
        self.anomaly_map.source = model
        self.inversion._forget()
        if model is not self.survey:
            self.anomaly_map.regional = None
        if model is not self.survey and (
            densities := [body.density for body in model.observations.truth if body.density]
        ):
            self.inversion.param.update(lower=min(0.0, *densities), upper=max(0.0, *densities))

    def _on_survey(self, _: object) -> None:
        if self.survey._dataset is not self._survey_dataset:
            self._survey_dataset = self.survey._dataset
            self.send(self.survey)
