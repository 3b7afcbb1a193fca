import pandas as pd
import pytest


@pytest.fixture
def policies():
    """Five policies for a study of 2020; the third dies after it and the fifth before."""
    return pd.DataFrame(
        {
            "sex": ["M", "F", "M", "F", "M"],
            "birth_date": ["1950-01-01", "1950-01-01", "1949-07-01", "1950-01-01", "1950-01-01"],
            "entry_date": ["2010-01-01", "2020-03-01", "2015-01-01", "2019-01-01", "2010-01-01"],
            "exit_date": ["2020-03-01", "2020-03-01", "2021-02-01", "2020-03-01", "2019-12-31"],
            "status": ["dead", "dead", "dead", "lapsed", "dead"],
        }
    )
