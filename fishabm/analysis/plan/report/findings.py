"""A plan in sentences."""

from __future__ import annotations

import math

from fishabm.analysis.plan.choices import NOTHING, ActionSet, is_within
from fishabm.analysis.plan.finalists import Lead
from fishabm.analysis.plan.tables import SAFE_CHANCE, Plan
from fishabm.errors import option
from fishabm.reports.wording import listed, number, percent, plural

_MOST_NAMED = 12
# A ranking is said to fail if it gets less than this share of the best gain.
_NEARLY_ALL = 0.99
# A larger budget is mentioned only if it adds this share to the gain.
_WORTH_MORE_MONEY = 0.02


def findings(plan: Plan) -> list[str]:
    """What to do and what it gains, how sure that is, what else the money could do, and how it was found."""
    if not plan.finalists.best:
        return [_why_nothing(plan), *_with_more_money(plan), _method(plan)]

    return [
        _best_set(plan),
        _its_gain(plan),
        *_order(plan),
        *_cost_risk(plan),
        *_against_a_ranking(plan),
        *_with_more_money(plan),
        _method(plan),
    ]


def unscored_actions(plan: Plan) -> list[str]:
    """A note on those with which the metric has no value, as PNI has none once the hatchery is closed."""
    alone = plan.screening.scores.choices.with_needs
    unscored = frozenset(action for action, chosen in enumerate(alone) if math.isnan(plan.scored_gain(chosen)))
    if not unscored:
        return []
    return [f"With {_named(plan, unscored)}, {plan.measure.phrase} has no value, so no gain can be measured."]


def idle_actions(plan: Plan) -> list[str]:
    """A note on those that made no difference to any set in which they were scored."""
    gains = plan.screening.scores.gains
    tried: set[int] = set()
    # One that another needs has its use, even if it changes nothing itself.
    useful = {needed for action in plan.actions for needed in action.needs}
    for chosen, gain in gains.items():
        for action in chosen - useful:
            if (without := gains.get(chosen - {action})) is not None:
                (tried if without == gain and math.isfinite(gain) else useful).add(action)

    idle = tried - useful
    if not idle:
        return []
    return [
        f"{_named(plan, frozenset(idle))} made no difference to {plan.measure.phrase} in any set that was scored. "
        "Check that the setting matters in this river, and that `times` does not multiply a 0."
    ]


def money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 100 else f"{amount:.4g}"


def _named(plan: Plan, chosen: ActionSet) -> str:
    names = [f"'{name}'" for name in plan.names(chosen)]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return listed(names)


def difference_in_words(plan: Plan, chosen: ActionSet, other: ActionSet) -> str:
    """How to get from `other` to `chosen`."""
    added = chosen - other
    dropped = other - chosen
    if added and dropped:
        return f"with {_named(plan, added)} in place of {_named(plan, dropped)}"
    if dropped:
        return f"without {_named(plan, dropped)}"
    return f"with {_named(plan, added)} too" if other else f"with {_named(plan, added)}"


def _amount(plan: Plan, gain: float) -> str:
    """A gain without its sign. That of a share is in percentage points."""
    return f"{number(100 * gain)} points" if plan.measure.is_share else number(gain)


def _with_interval(plan: Plan, lead: Lead) -> str:
    text = _amount(plan, lead.gain)
    if lead.high - lead.low > 1e-9 * abs(lead.gain):
        text += f" (95% interval {_amount(plan, lead.low).removesuffix(' points')} to {_amount(plan, lead.high)})"
    return text


def _why_nothing(plan: Plan) -> str:
    scores = plan.screening.scores
    cheapest = min(scores.costs[each] for each in scores.choices.with_needs)
    if not is_within(cheapest, plan.budget):
        return f"No action fits a budget of {money(plan.budget)}. The cheapest costs {money(cheapest)}."

    within = " within the budget" if math.isfinite(plan.budget) else ""
    today = plan.measure.text(plan.finalists.value(NOTHING))
    improve = "raise" if plan.measure.more_is_better else "lower"
    return f"No set of actions{within} was found to {improve} {plan.measure.phrase} ({today} without any)."


def _best_set(plan: Plan) -> str:
    best = plan.finalists.best
    found = "" if plan.screening.method == "enumeration" else " found"
    limit = f"For a budget of {money(plan.budget)}" if math.isfinite(plan.budget) else "With no limit on the budget"
    return f"{limit}, the best set{found} is {_named(plan, best)}. It costs {money(plan.cost(best))}."


def _its_gain(plan: Plan) -> str:
    finalists = plan.finalists
    measure = plan.measure
    lead = finalists.lead(finalists.best, NOTHING)

    before = measure.text(finalists.value(NOTHING))
    after = measure.text(finalists.value(finalists.best))
    text = f"It takes {measure.phrase} from {before} to {after}, a gain of {_with_interval(plan, lead)}"
    if lead.low <= 0:
        text += ", which could be chance"
    return f"{text}."


def _order(plan: Plan) -> list[str]:
    finalists = plan.finalists
    best, *others = finalists.sets
    if not others:
        return []

    runner_up = others[0]
    lead = finalists.lead(best, runner_up)
    change = difference_in_words(plan, runner_up, best)
    text = f"The next best set, {change}, costs {money(plan.cost(runner_up))}. {_how_sure(plan, lead)}"

    if best != finalists.first_by_score:
        return [text, "Another set scored higher, but did clearly worse in the full runs."]
    return [text]


def _how_sure(plan: Plan, lead: Lead) -> str:
    """Of the best set's lead over the next."""
    settings = plan.scenario.settings
    leads = f"The best leads it by {_with_interval(plan, lead)}"
    advice = f"so their order could be chance. To be surer, raise {option('replicates')}."

    could_be_random = plan.screening.futures > 1 or settings.fates != "expected"
    if settings.replicates == 1:  # one future cannot show whether others would differ
        could_be_random = could_be_random or bool(plan.scenario.drawn_streams or settings.drivers)
    if not could_be_random:
        return f"{leads}, and nothing here is left to chance." if lead.gain > 0 else "The two are equally good."

    if lead.gain <= 0:
        return f"It did as well in the full runs, {advice}"
    if not lead.low > 0:
        return f"{leads}, {advice}"
    if plan.measure.varies_by_future:
        leads += f" and in {percent(lead.chance_better)} of futures"
    return f"{leads}, so their order is clear."


def _cost_risk(plan: Plan) -> list[str]:
    best = plan.finalists.best
    risk = plan.cost_risk(best)
    if not risk or risk["cost_q05"] == risk["cost_q95"]:
        return []

    text = f"Nine times in ten the best set will cost from {money(risk['cost_q05'])} to {money(risk['cost_q95'])}."
    if math.isfinite(plan.budget):
        text += f" The chance that it goes over the budget is {percent(risk['chance_over_budget'])}."
    if plan.safe_set and plan.safe_set != best:
        text += (
            f" To keep that chance to {percent(SAFE_CHANCE)}, take the set "
            f"{difference_in_words(plan, plan.safe_set, best)}, for {_share_of_best(plan, plan.safe_set)} of the gain."
        )
    return [text]


def _share_of_best(plan: Plan, chosen: ActionSet) -> str:
    return percent(plan.scored_gain(chosen) / plan.scored_gain(plan.finalists.best))


def _against_a_ranking(plan: Plan) -> list[str]:
    ranked = plan.screening.scores.by_gain_per_cost(plan.budget)
    if not plan.scored_gain(ranked) < _NEARLY_ALL * plan.scored_gain(plan.finalists.best):
        return []

    share = _share_of_best(plan, ranked)
    return [f"Taking actions in order of their own gain per cost would get only {share} of the gain."]


def _with_more_money(plan: Plan) -> list[str]:
    """The larger budget whose extra money does the most."""
    best = plan.finalists.best

    def extra_gain(chosen: ActionSet) -> float:
        return plan.scored_gain(chosen) - plan.scored_gain(best)

    worth_saying = _WORTH_MORE_MONEY * plan.scored_gain(best)
    dearer = [each for each in plan.screening.scores.frontier() if not is_within(plan.cost(each), plan.budget)]
    dearer = [each for each in dearer if extra_gain(each) > worth_saying]
    if not dearer:
        return []

    better = max(dearer, key=lambda each: extra_gain(each) / (plan.cost(each) - plan.cost(best)))
    return [
        f"More money would do most at a budget of {money(math.ceil(plan.cost(better)))}, which gains about "
        f"{_amount(plan, extra_gain(better))} more, {difference_in_words(plan, better, best)}."
    ]


def _method(plan: Plan) -> str:
    screening = plan.screening
    if screening.has_every_set:
        text = f"All {plural(len(screening.scores), 'possible set')} were scored"
    elif screening.method == "enumeration":
        text = f"All {plural(len(screening.scores.ranked(plan.budget)), 'set')} within the budget were scored"
    else:
        text = "There are too many sets to try them all, so a better one may exist. "
        text += f"A search scored {len(screening.scores):,}"

    text += " with expected fates" if screening.fates == "expected" else " with drawn fates"
    if screening.futures > 1:
        text += f", each in the same {screening.futures} futures"
    if not plan.finalists.best:
        return f"{text}."

    settings = plan.scenario.settings
    confirmed = len(plan.finalists.outcomes) - 1
    which = "The best was" if confirmed == 1 else f"The best {confirmed} were"
    replicates = plural(settings.replicates, "paired replicate")
    return f"{text}. {which} then run in full, with {replicates} (seed {settings.seed})."
