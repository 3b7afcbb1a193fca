"""Two years' extracts of a few lives, on a table whose force is 0.1 at every age.

Last year's study covers 2021 and 2022, and this year's 2022 and 2023. B's death on 31 December
2022 was reported late, and E joined in 2023. The days exposed in each year are:

    life  sex  amount  2021  2022  2023
    A     F    100     365   365   365
    B     F    200     365   365   0      died in 2022
    C     M    300     181   0     0      died in 2021
    D     M    400     365   365   90     died in 2023
    E     M    500     0     0     365
    G     M    600     365   31    0      died in 2022
"""

from mortdesk.core.settings import changed
from mortdesk.project.file import save_project
from mortdesk.project.project import Project
from mortdesk.report.workbook import write_report
from mortdesk.steps import Study
from mortdesk.steps.results import complete_results
from mortdesk.study.run import Run

OLD = """policy,sex,birth,entry,exit,status,amount
A,F,1941-03-01,2020-01-01,,active,100
B,F,1942-04-01,2020-01-01,,active,200
C,M,1943-05-01,2020-01-01,2021-06-30,death,300
D,M,1944-06-01,2020-01-01,,active,400
G,M,1940-08-01,2020-01-01,2022-01-31,death,600
"""
NEW = (
    OLD.replace(",,active,200", ",2022-12-31,death,200").replace(
        ",,active,400", ",2023-03-31,death,400"
    )
    + "E,M,1945-07-01,2023-01-01,,active,500\n"
)
THEN = {"exposure.start": "2021-01-01", "exposure.end": "2022-12-31"}
NOW = {"exposure.start": "2022-01-01", "exposure.end": "2023-12-31"}


def expected(days, force=0.1):
    return days * force / 365.25


def write_table(path, force=0.1):
    path.write_text("age,mu\n" + "".join(f"{x},{force}\n" for x in range(60, 100)), "utf-8")


def saved(path, text, changes, data="lives.csv"):
    """A project or a report, on data that takes the place of any earlier file of that name."""
    table, file = path.with_name("table.csv"), path.with_name(data)
    if not table.exists():
        write_table(table)
    file.write_text(text, "utf-8")
    settings = {"data.files": [file], "standard.table": str(table), "exposure.by": ["sex"]}
    study = changed(Study(), settings | changes)
    results = complete_results(Run(study))
    if path.suffix == ".xlsx":
        write_report(results, path)
    else:
        save_project(Project(study).with_results(results), path)
    return path
