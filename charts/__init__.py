"""Control charts: recursions, limits and run lengths. What this module imports is the public surface."""

from charts.bayes import Bayes as Bayes
from charts.beta import Beta as Beta
from charts.chart import Chart as Chart
from charts.errors import BaselineError as BaselineError
from charts.errors import BaselineWarning as BaselineWarning
from charts.errors import DataError as DataError
from charts.errors import DesignError as DesignError
from charts.errors import LinewatchError as LinewatchError
from charts.ewma import Ewma as Ewma
from charts.individuals import Individuals as Individuals
from charts.p import P as P
from charts.points import Points as Points
from charts.poisson_cusum import PoissonCusum as PoissonCusum
from charts.poisson_ewma import PoissonEwma as PoissonEwma
from charts.run_length import RunLength as RunLength
from charts.t2 import T2 as T2
