from tests.support import DATA

JOB = [DATA / "linnerud_body.csv", DATA / "linnerud_exercise.csv", "--dims", "3"]
