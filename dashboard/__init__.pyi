from ._shell import Workbench as Workbench
from ._style import extension as extension
from .pages._design import DesignPage as DesignPage
from .pages._inversion import InversionPage as InversionPage
from .pages._maps import MapsPage as MapsPage
from .pages._model import ModelPage as ModelPage
from .pages._survey import SurveyPage as SurveyPage
from .pages._terrain import TerrainPage as TerrainPage
