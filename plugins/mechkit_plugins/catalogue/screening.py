"""Skill tests in service marketplaces."""

from mechkit import Entry, Paper, hookimpl
from mechkit_plugins._common.citations import ALLON
from mechkit_plugins.catalogue._entries import entries


@hookimpl
def mechkit_markets() -> list[Entry]:
    summary = "Agents with two hidden skills, and two classes of customers."
    return entries("screening", "", ("screening", "Screening", summary))


@hookimpl
def mechkit_mechanisms() -> list[Entry]:
    return entries(
        "screening",
        "screening",
        (
            "skill_screening",
            "SkillScreening",
            "The skill tests and passing levels of most revenue.",
        ),
        ("screening_heuristic", "ScreeningHeuristic", "One test, with a level by rule of thumb."),
    )


@hookimpl
def mechkit_papers() -> list[Paper]:
    variants = ["tests=0", "tests=1", "tests=1,exam=faster", "tests=2"]
    mechanisms = [f"skill_screening:{variant}" for variant in variants]
    return [Paper("screening", ALLON, [*mechanisms, "skill_screening", "screening_heuristic"])]


@hookimpl
def mechkit_experiments() -> list[Entry]:
    return entries(
        "screening.experiments",
        "",
        ("allon-figure-6", "figure_6", "The gain from one skill test, and its passing level."),
        ("allon-figure-8", "figure_8", "The gain from a second test, for independent skills."),
        ("allon-figure-9", "figure_9", "The gain from a second test, as the correlation falls."),
        ("allon-section-7", "section_7", "Harder exams with ample capacity or an outside option."),
    )


@hookimpl
def mechkit_commands() -> list[Entry]:
    summary = "Fit the skill distribution's η to a table of test scores."
    return entries("screening", "", ("fit-skills", "fit_skills", summary))
