"""Size limits, all well above real use. Past one, input is refused before any work is done."""

FILE_BYTES = 50_000_000
SCENARIO_BYTES = 2_000_000
TABLE_ROWS = 1_048_576
TABLE_COLUMNS = 5_000
TABLE_CELLS = 5_000_000
UNPACKED_WORKBOOK_BYTES = 100_000_000
# The largest size of any number, so that the product of two is still finite.
NUMBER = 1e100
REACHES = 50_000
# With a table of weights from reach to reach.
PAIRED_REACHES = 3_000
PLACES = 500
STAGES = 50
# Pairs of a reach and one that its young can move to. With more, their number would not fit in a row's state.
MOVES = 9_000_000
YEARS = 2_000
SEA_YEARS = 7
DISEASES = 24
# Those that fish carry from one stage to another.
DISEASES_CARRIED = 12
REPLICATES = 1_000_000
REPLICATE_YEARS = 20_000_000
REACH_YEARS = 5_000_000
# Numbers kept by replicate, year and reach.
DETAIL_CELLS = 40_000_000
EXTENDS_DEPTH = 20
NESTING_DEPTH = 30
SWEEP_POINTS = 10_000
# Points times replicates: each keeps a number for every metric.
SWEEP_REPLICATES = 20_000_000
ACTIONS = 1_000
# The sets of actions that a plan scores.
ACTION_SETS = 1_000_000
TAGS = 100_000
# Below 2**53, so that whole fish stay exact in float64 and the ledger balances to the fish.
FISH = 1e15
