"""A Lexis diagram with each kind of layer."""

import lexis

ax = lexis.plot.diagram(ages=(20, 25), years=(2008, 2016))
lexis.plot.band(cohort=1990, ax=ax)
lexis.plot.band(age=24, ax=ax)
lexis.plot.band(period=2009, ax=ax)
lexis.plot.cell("cohort-parallelogram", age=21, period=2014, ax=ax)
lexis.plot.cell("upper", age=25, period=2011, ax=ax)
lexis.plot.census_line(2013.25, ax=ax)
