"""How a rule was checked, and why it may be in doubt."""

from bionomic._core.reasons import Reasons


class RuleCheck(Reasons):
    AGREED = "by coarser grids, and by running the model under the rule"


class RuleDoubt(Reasons):
    NOT_EARNED = (
        "Run on the model, the rule earns {earned:5}, where the grid says {value:5}. The best policy may switch "
        "faster, or take a stock lower, than the grid can follow. Try narrower bounds, or a floor."
    )
    PATH_IS_BETTER = "The path is worth {value:5}, which is more than the grid allows. Try narrower bounds."
    ROUGH = "Its value at the start is known only to within {error:2}. Try narrower bounds, or a floor."
    NOT_KEPT = (
        "From the start, the grid has no policy that safely keeps the floors and constraints. Ask for less."
    )
    UNBOUNDED_CONTROL = "It keeps a control as high as it can go. Give finite bounds."
    THRESHOLDS_MOVE = "A coarser grid has other thresholds, so some may be false or missing."


class RuleRemark(Reasons):
    BEATS_PATH = (
        "The rule is worth {value} from the start, and the optimiser did not match it, even from the rule's own "
        "orbit. Follow the rule."
    )
    STANDS_IN = "The optimiser did not converge, so this is the rule itself, run from the start."
