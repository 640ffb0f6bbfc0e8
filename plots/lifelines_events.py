"""Lifelines of made-up patients: coloured by treatment, named, and with their relapses."""

import pandas as pd

import lexis

lives = pd.DataFrame(
    {
        "name": ["Ana", "Boris", "Chloé", "Dimitar", "Eva", "Filip"],
        "birth": [1950.2, 1951.9, 1953.4, 1953.9, 1956.3, 1958.6],
        "entry": [2010.5, 2010.2, 2011.6, 2012.8, 2014.1, 2015.3],
        "relapse": [2012.4, None, 2015.0, None, 2016.9, None],
        "exit": [2014.3, 2016.6, 2017.8, 2019.0, 2018.4, 2019.0],
        "status": ["died", "emigrated", "died", "alive", "died", "alive"],
        "treatment": ["surgery", "drug", "surgery", "drug", "none", "drug"],
    }
)
ax = lexis.plot.lifelines(lives, color="treatment", label="name", events="relapse")
