import pytest

from tests.exercise.table import Table


@pytest.fixture
def begin(tmp_path):
    tables = []

    def begun(scenario, replication=0):
        tables.append(Table.begin(tmp_path, scenario, replication))
        return tables[-1]

    yield begun
    for table in tables:
        table.close()
