"""Data: the records, grouped figures or census counts, read and checked."""

from mortdesk.study.step import Step, Work


def _load() -> Work:
    from mortdesk.steps.data import exhibit, stages

    return Work(stages.notices, exhibit.exhibit)


DATA = Step(name="data", title="Data", manual="input.md", load=_load)
