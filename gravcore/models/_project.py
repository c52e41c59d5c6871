"""All the models of one piece of work, each feeding the next."""

from .. import _checks as check
from ._anomaly_map import AnomalyMap
from ._examples import EXAMPLES
from ._inversion import Inversion
from ._survey import Survey


class Project:
    """A ``survey``, its ``anomaly_map`` and its ``inversion``."""

    def __init__(self) -> None:
        self.survey = Survey()
        self.anomaly_map = AnomalyMap(source=self.survey)
        self.inversion = Inversion(source=self.anomaly_map)

    @classmethod
    def example(cls, name: str = "puebla") -> "Project":
        """A project that holds a built-in example; an unknown name lists them."""
        project = cls()
        project.load_example(name)
        return project

    def load_example(self, name: str) -> None:
        """Replace the data by a built-in example."""
        EXAMPLES[check.choice(name, EXAMPLES, "example")].apply(self)
        self.inversion._forget()
