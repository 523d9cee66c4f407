"""What each type of chart plots, in words."""

_STATISTICS = {
    "individuals": "Individual values",
    "moving_range": "Moving range",
    "xbar": "X̄: the mean of each subgroup",
    "range": "R: the range of each subgroup",
    "sd": "s: the standard deviation of each subgroup",
    "ewma": "EWMA: the moving average",
    "poisson_ewma": "EWMA: the moving average of the counts",
    "cusum": "CUSUM: the cumulative sum",
    "poisson_cusum": "CUSUM: the cumulative sum of the counts",
    "c": "c: the count",
    "np": "np: the number of defective items",
    "p": "p: the share of defective items",
    "laney_p": "p′: the share of defective items",
    "u": "u: the count for each unit inspected",
    "laney_u": "u′: the count for each unit inspected",
    "beta": "Individual values",
    "bayes": "The estimated level",
    "t2": "T²: the distance of all measurements from their usual values",
    "mewma": "MEWMA: the distance of the moving averages from their usual values",
}


def statistic_name(chart_type: str, variables: int = 1) -> str:
    of_sensors = (
        "Individual values" if variables == 1 else "The distance of all measurements from their forecasts"
    )
    return _STATISTICS.get(chart_type, of_sensors)
