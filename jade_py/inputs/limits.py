"""The most that the inputs may hold. Each limit is far above real use, and passing one is refused at once."""

TABLE_BYTES = 200 * 2**20  # after decompression
CASE_FILE_BYTES = 2**20
YAML_DEPTH = 20
YAML_VALUES = 50_000  # with aliases expanded
EXTENDS_DEPTH = 10
HORIZON_WEEKS = 1040
BLOCKS = 200
NODES = 500
WIND_YEARS = 200
LOSS_TRANCHES = 50
ROWS_OF_EQUIPMENT = 2000  # in one file of stations, lakes, channels or lines
DEMAND_VALUES = 1_000_000  # weeks x nodes x blocks
LAST_YEAR = 9999
LARGEST_NUMBER = 1e15  # HiGHS refuses larger coefficients
