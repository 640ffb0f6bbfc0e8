"""Why Russian women outlived men in 1896–1897: almost wholly in the first year of life."""

import lexis

table = lexis.tables.abridge(lexis.life_table(lexis.recipes.novoselsky()))
parts = lexis.tables.arriaga(table.sel(sex="female"), table.sel(sex="male"))
ax = lexis.plot.decomposition(parts)
