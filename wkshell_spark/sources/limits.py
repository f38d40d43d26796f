"""What the readers refuse to go past. docs/inputs.md lists these."""

# Sums of any number of such weights stay finite.
MOST_WEIGHT = 1e290
MOST_LINE_BYTES = 2**20
MOST_DRIVER_BYTES = 256 * 2**20  # after decompression
MOST_DECLARED_NODES = 10_000_000
MOST_SHEET_CELLS = 20_000_000
MOST_ATTRIBUTES = 1_000
MOST_NESTING = 100
MOST_FILES = 100_000
MOST_LAYOUTS = 32
MOST_PACKING_RATIO = 1_000  # of a zip archive's member; edge lists stay under 100

SAMPLE_BYTES = 2 * MOST_LINE_BYTES  # so that it holds a whole line, or proves it too long
SAMPLE_BYTES_OF_LATER_FILES = 2**15
SAMPLE_ROWS = 2_000

# One file of text up to this size is parsed on the driver, which is quicker than a Spark job.
MOST_BYTES_PARSED_HERE = SAMPLE_BYTES
