from tests.support import DATA

JOB = [DATA / "grid_analogies.csv"]
