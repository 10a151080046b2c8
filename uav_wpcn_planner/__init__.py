"""Plan the flight of a drone that charges ground sensors by radio and collects their data.

The names in `__all__` are the library's whole public surface. Importing it loads no ROS.
"""

from .campaign.planner import plan_campaign
from .formats.campaign import load_campaign, save_campaign
from .formats.plan import load_plan, save_plan
from .formats.scenario import load_scenario, with_values
from .model.campaign import Campaign, Sortie
from .model.campaign_evaluation import CampaignEvaluation, evaluate_campaign
from .model.errors import Cancelled, InfeasibleError, InputError, InputNote, PlannerError
from .model.evaluation import Evaluation, evaluate
from .model.plan import Plan
from .model.scenario import Scenario, User
from .solve.deadline import Progress
from .solve.mission import shortest_mission
from .solve.planner import METHODS, plan, relaxed_optimum

__all__ = [
    "METHODS",
    "Campaign",
    "CampaignEvaluation",
    "Cancelled",
    "Evaluation",
    "InfeasibleError",
    "InputError",
    "InputNote",
    "Plan",
    "PlannerError",
    "Progress",
    "Scenario",
    "Sortie",
    "User",
    "evaluate",
    "evaluate_campaign",
    "load_campaign",
    "load_plan",
    "load_scenario",
    "plan",
    "plan_campaign",
    "relaxed_optimum",
    "save_campaign",
    "save_plan",
    "shortest_mission",
    "with_values",
]
