from tests.support import DATA

JOB = [DATA / "simulated_triads.csv", "--judgements", "triads", "--starts", 2]
