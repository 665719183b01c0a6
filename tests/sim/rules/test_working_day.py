import pytest

from reliefsim.sim.rules.working_day import WorkingDay


@pytest.mark.parametrize(("hour", "resumes"), [(0, 6), (6, 6), (17.5, 17.5), (18, 30), (23, 30), (42, 54)])
def test_no_work_begins_at_the_hour_that_the_day_ends(hour, resumes):
    assert WorkingDay(opens_h=6, length_h=12).resumes(hour) == resumes
