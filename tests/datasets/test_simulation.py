import pandas as pd

import lexis
from lexis.datasets import simulate
from tests.helpers import assert_close, mentions


def test_the_same_seed_gives_the_same_lives():
    pd.testing.assert_frame_equal(simulate(200, seed=3), simulate(200, seed=3))
    assert not simulate(200, seed=3).equals(simulate(200, seed=4))


def test_lives_follow_their_hazards():
    lives = simulate(
        50_000,
        hazard=(0.05, 0, 1),
        immigration=0.1,
        emigration=0.2,
        profile=lambda age, time: 0.5 + 0 * age,
    )
    years, exits = (lives.exit - lives.entry).sum(), lives.status.value_counts()
    came = ((lives.entry > 2011) & (lives.entry > lives.birth)).sum()
    assert_close(
        [exits["died"] / years, exits["emigrated"] / years, came], [0.05, 0.1, 25_000], rtol=0.02
    )


def test_the_bundled_population_says_that_it_is_simulated():
    assert mentions(
        lexis.life_table(lexis.estimators.kharalampiev(lexis.datasets.simulated())), "simulated"
    )
