"""A figure in Bulgarian, for one column of a journal: 85 mm wide."""

import matplotlib.pyplot as plt

import lexis

estimate = lexis.graduation.whittaker(lexis.estimators.kharalampiev(lexis.datasets.simulated()))
ax = plt.subplots(figsize=(85 / 25.4, 3.3), layout="constrained")[1]
lexis.plot.qx(estimate.sel(age=slice(20, 95)), ax=ax)
words = {"Age": "Възраст", "Probability of dying": "Вероятност за умиране"}
words |= {"female": "жени", "male": "мъже", "observed": "наблюдавани", "graduated": "изгладени"}
lexis.plot.translate(ax, words, decimal="comma")
