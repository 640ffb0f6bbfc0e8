"""A Lexis diagram with each kind of layer, and their labels."""

import lexis

ax = lexis.plot.diagram(ages=(20, 25), years=(2008, 2016), cohorts=True)
lexis.plot.band(cohort=1990, label="born in 1990")
lexis.plot.band(age=24, label="aged 24")
lexis.plot.band(period=2009, label="the year 2009")
lexis.plot.cell("cohort-parallelogram", age=21, period=2014, label="17 deaths")
lexis.plot.cell("upper", age=25, period=2011, label="8")
lexis.plot.census_line("2013-04-01", label="census of 1 April 2013")
