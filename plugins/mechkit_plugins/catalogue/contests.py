"""Contests and reputation systems for crowdsourcing."""

from mechkit import Entry, Paper, hookimpl
from mechkit_plugins._common.citations import XIE
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    summary = "Workers of private skill, who choose how hard to try for a reward."
    return entries("contests", "", ("contest", "Contest", summary))


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "contests",
        "contest",
        ("split_reward", "SplitReward", "Several workers do a task, and the best split a reward."),
        ("reputation", "Reputation", "A split reward, and a block after bad ratings."),
    )


@hookimpl
def mechkit_papers() -> list[Paper]:
    mechanisms = [
        "split_reward",
        "split_reward:workers=2,lowest_skill=1",
        "split_reward:workers=3,lowest_skill=2",
        "reputation",
        "reputation:bound=appendix",
    ]
    return [Paper("contests", XIE, mechanisms)]


@hookimpl
def mechkit_experiments() -> list[Entry]:
    return entries(
        "contests.experiments",
        "",
        ("xie-table-1", "table_1", "Workers and reward for a best solution at odds of 0.999."),
        ("xie-table-3", "table_3", "The reward that sustains compliance under perfect ratings."),
        ("xie-table-4", "table_4", "The reward when 5% of ratings are wrong."),
        ("xie-table-5", "table_5", "The reputation systems of most efficiency."),
        ("xie-table-6", "table_6", "The reputation systems of most revenue."),
        ("xie-table-7", "table_7", "The most efficient systems that keep 95% of revenue."),
        ("xie-table-8", "table_8", "Reputation systems for UpWork."),
    )


@hookimpl
def mechkit_commands() -> list[Entry]:
    summary = "Design a reputation system from a table of ratings."
    return entries("contests", "", ("infer-contest", "infer_contest", summary))
